# Untested: nobody has built this image yet.
FROM node:20-bookworm AS build
WORKDIR /orthant
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
WORKDIR /orthant
COPY --from=build /orthant/package.json ./
COPY --from=build /orthant/node_modules node_modules
COPY --from=build /orthant/dist dist
RUN chmod +x dist/cli/main.js && ln -s /orthant/dist/cli/main.js /usr/local/bin/orthant \
  && install -d -o node -g node /data /files
USER node
# The default data folder is /data/orthant-data, so `docker exec CONTAINER orthant url` needs no flag.
WORKDIR /data
VOLUME /data
EXPOSE 5433
HEALTHCHECK --interval=5s CMD orthant url >/dev/null
ENTRYPOINT ["orthant"]
CMD ["serve", "--host", "0.0.0.0", "--files", "/files"]
