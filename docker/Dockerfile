# From the top of the project:
#   docker build -f docker/Dockerfile -t courant .
#   docker run -p 127.0.0.1:8080:8080 -e COURANT_NO_AUTH=1 -v courant:/data courant
# or, where others can reach the port, with -e COURANT_TOKEN in place of COURANT_NO_AUTH.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY docker/packages.sh docker/packages.txt docker/
RUN docker/packages.sh install build
COPY Makefile ./
COPY solvers solvers
COPY api api
COPY server server
RUN make -j"$(nproc)" && strip build/courant

FROM ${BASE}
COPY docker/packages.sh docker/packages.txt /tmp/packages/
RUN /tmp/packages/packages.sh install runtime \
    && apt-get clean && rm -rf /tmp/packages /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home courant \
    && install -d -o courant -g courant /data
COPY --from=build /src/build/courant /usr/local/bin/
COPY LICENSE /usr/share/doc/courant/
USER 10001:10001
# Fails the build if the runtime packages lack a library.
RUN courant --version
WORKDIR /data
VOLUME /data
ENV COURANT_HOST=0.0.0.0 COURANT_DB=/data/courant.db
EXPOSE 8080
ENTRYPOINT ["courant"]
CMD ["serve"]
