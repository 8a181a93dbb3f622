-- Sends cases at random, and judges every answer. A case is a line: path, request body, answer.
-- wrk does not say which request an answer is for, so it must be one that is still owed.
local ffi = require("ffi")
ffi.cdef("int clock_gettime(int clock, long *time);")
local MONOTONIC, time = 1, ffi.new("long[2]")
local function now()
  ffi.C.clock_gettime(MONOTONIC, time)
  return tonumber(time[0]) + tonumber(time[1]) / 1e9
end

-- Stands in a create's body, and in its key, for an ISBN that is made for each request.
local NEW_ISBN = "#############"

local requests, answers, owed, ids, creates = {}, {}, {}, {}, false
local seconds, serial, isChecked, started
local sentIsbns = {}
right, refused, failed, wrong, unanswered, elapsed, example, created = 0, 0, 0, 0, 0, 0, "", ""

function init(args)
  seconds, serial = tonumber(args[2]), tonumber(args[3])
  for line in io.lines(args[1]) do
    local path, body, answer = line:match("([^\t]*)\t([^\t]*)\t(.*)")
    creates = body ~= ""
    if creates then wrk.headers["Idempotency-Key"] = "create-" .. NEW_ISBN end
    requests[#requests + 1] = wrk.format(creates and "POST" or "GET", path, nil, creates and body or nil)
    answers[#requests] = answer
    owed[answer] = 0
  end
end

-- Scattered, as real ones are, so that each goes to another page of the index.
local function withNewIsbn(text)
  serial = serial + 1
  local digits, sum = string.format("979%09d", serial * 7654321 % 1e9), 0
  for place = 1, 12 do sum = sum + (digits:byte(place) - 48) * (place % 2 == 0 and 3 or 1) end
  local isbn = digits .. (10 - sum % 10) % 10
  sentIsbns[isbn] = true
  local inKey = text:find(NEW_ISBN, 1, true)
  local inBody = text:find(NEW_ISBN, inKey + 13, true)
  return text:sub(1, inKey - 1) .. isbn .. text:sub(inKey + 13, inBody - 1) .. isbn .. text:sub(inBody + 13)
end

function request()
  -- wrk's first call only checks the script.
  if not isChecked then
    isChecked = true
    return requests[1]
  end
  started = started or now()
  elapsed = now() - started
  -- wrk would not notice a request that is never answered, so stop sending, and wait for them all.
  if elapsed > seconds then
    if unanswered == 0 then io.stderr:write("drained\n") end
    return ""
  end
  local case = math.random(#requests)
  owed[answers[case]] = owed[answers[case]] + 1
  unanswered = unanswered + 1
  return creates and withNewIsbn(requests[case]) or requests[case]
end

-- A new book must have an id not seen before, and an ISBN that was sent. The rest is compared.
local function asCase(body)
  local id, before, isbn, after = body:match('^{"id":(%d+),(.-"isbn":")(%d+)(.*)')
  if not id or ids[id] or not sentIsbns[isbn] then return "" end
  ids[id], sentIsbns[isbn], created = true, nil, body
  return "{" .. before .. NEW_ISBN .. after
end

function response(status, headers, body)
  unanswered = unanswered - 1
  local answer = creates and asCase(body) or body
  if status == (creates and 201 or 200) and (owed[answer] or 0) > 0 then
    owed[answer] = owed[answer] - 1
    right = right + 1
  elseif status == 503 and headers["retry-after"] then
    refused = refused + 1
  elseif status >= 500 then
    failed = failed + 1
  else
    wrong = wrong + 1
    example = status .. " " .. body:sub(1, 300)
  end
end

local worker
function setup(thread) worker = thread end

function done(summary, latency)
  local function get(name) return worker:get(name) end
  local lost = get("unanswered") + summary.errors.connect + summary.errors.timeout
  print("result", get("elapsed"), get("right"), get("refused"), get("failed"), get("wrong"), lost,
    latency:percentile(99) / 1000, get("created"), get("example"))
end
