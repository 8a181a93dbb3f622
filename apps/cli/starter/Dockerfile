# Run `npm install` once before the first build: it writes package-lock.json.
FROM node:24.19.0-alpine AS build
WORKDIR /app
COPY package.json package-lock.json ./
COPY vendor vendor
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24.19.0-alpine
WORKDIR /app
ENV NODE_ENV=production SERVER_HOST=0.0.0.0
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
# Your copies may be readable by their owner alone.
COPY --chown=1000:1000 package.json microprofile-config.properties ./
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8083
CMD ["node", "dist/src/main.js"]
