# One image for book-store, book-store-client and prime-checker. The command chooses the service.
ARG BASE_IMAGE=node:24.19.0-trixie-slim

FROM ${BASE_IMAGE} AS dependencies
RUN if command -v apk >/dev/null; then apk add --no-cache g++ make python3; \
    else apt-get update && apt-get install -y --no-install-recommends g++ make python3; fi
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
# sqlite3's prebuilt binary may need another C library than the base image has, so it is compiled.
RUN npx node-gyp rebuild --directory node_modules/sqlite3 --jobs max \
      --nodedir "$(node -p 'path.join(process.execPath, "../..")')" \
    && mv node_modules/sqlite3/build/Release/node_sqlite3.node /tmp/

FROM dependencies AS production-dependencies
# amqplib is an optional peer of the package, and book-store needs it to reach RabbitMQ.
RUN npm pkg set "dependencies.amqplib=$(node -p 'require("./package.json").devDependencies.amqplib')" \
    && npm pkg delete devDependencies.amqplib peerDependencies.amqplib peerDependenciesMeta.amqplib \
    && npm prune --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund \
    && cd node_modules/sqlite3 && rm -r build deps \
    && mkdir build && mv /tmp/node_sqlite3.node build/

FROM dependencies AS build
COPY . .
# The package's `files` say what a service needs at run time. Modes come from the builder's umask.
RUN npm run build \
    && npm pack --ignore-scripts --silent --pack-destination /tmp \
    && tar -xzf /tmp/bookend-*.tgz -C /tmp && chmod -R a+rX /tmp/package

FROM ${BASE_IMAGE}
WORKDIR /app
COPY --from=production-dependencies /app/node_modules node_modules
COPY --from=build /tmp/package ./
# For SQLite. Beyond this, book-store writes only to /tmp, and the others nowhere.
RUN mkdir data && chown 1000:1000 data
ENV NODE_ENV=production SERVER_HOST=0.0.0.0
USER 1000:1000
EXPOSE 8080 8081 8082
# No shell or npm in between, so that SIGTERM reaches Node.
CMD ["node", "dist/apps/book-store/src/main.js"]
