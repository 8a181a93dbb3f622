-- Sends cases at random, and judges every answer. A case is a line: path, request body, answer.
-- wrk does not say which request an answer is for, so it must be one that is still owed.
local requests, answers, owed, creates = {}, {}, {}, false
right, refused, wrong, example = 0, 0, 0, ""

function init(args)
  for line in io.lines(args[1]) do
    local path, body, answer = line:match("([^\t]*)\t([^\t]*)\t(.*)")
    creates = body ~= ""
    requests[#requests + 1] = wrk.format(creates and "POST" or "GET", path, nil, creates and body or nil)
    answers[#requests] = answer
    owed[answer] = 0
  end
end

function request()
  local case = math.random(#requests)
  owed[answers[case]] = owed[answers[case]] + 1
  return requests[case]
end

function response(status, headers, body)
  if creates then body = body:gsub('^{"id":%d+,', "{") end
  if status == (creates and 201 or 200) and (owed[body] or 0) > 0 then
    owed[body] = owed[body] - 1
    right = right + 1
  elseif status == 503 and headers["retry-after"] then
    refused = refused + 1
  else
    wrong = wrong + 1
    example = status .. " " .. body:sub(1, 300)
  end
end

local worker
function setup(thread) worker = thread end

function done(summary, latency)
  local errors = summary.errors
  print("result", summary.duration / 1e6, worker:get("right"), worker:get("refused"),
    worker:get("wrong"), errors.connect + errors.read + errors.write + errors.timeout,
    latency:percentile(99) / 1000, worker:get("example"))
end
