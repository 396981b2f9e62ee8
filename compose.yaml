# Untested: nobody has run this file yet.
#
#   ORTHANT_PASSWORD=... docker compose up                     one server, on port 5433
#   ORTHANT_PASSWORD=... docker compose --profile shards up    and two more, for "orthant shard"
x-server: &server
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 1m
  environment:
    ORTHANT_PASSWORD: ${ORTHANT_PASSWORD:?set ORTHANT_PASSWORD}

services:
  orthant:
    <<: *server
    ports: ["127.0.0.1:5433:5433"]
    volumes: ["orthant:/data", "${ORTHANT_FILES:-./files}:/files:ro"]
  shard-1:
    <<: *server
    profiles: [shards]
    volumes: ["shard-1:/data"]
  shard-2:
    <<: *server
    profiles: [shards]
    volumes: ["shard-2:/data"]

volumes:
  orthant:
  shard-1:
  shard-2:
