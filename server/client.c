/* libcurl is loaded only here, on demand: with it come some thirty libraries, which every worker
 * and every local run would otherwise wait for. */
#include "server/client.h"

#include "server/token.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#include <dlfcn.h>
#include <string.h>

#define LIBRARY "libcurl.so.4"

enum { CONNECT_SECONDS = 20 };

struct Client {
    const char *server;
    CURL *handle;
    __typeof__(curl_easy_init) *init;
    __typeof__(curl_easy_setopt) *setopt;
    __typeof__(curl_easy_perform) *perform;
    __typeof__(curl_easy_getinfo) *getinfo;
    __typeof__(curl_easy_cleanup) *cleanup;
    char error[CURL_ERROR_SIZE];
};

#define LOAD(client, library, name) ((client)->name = dlsym(library, "curl_easy_" #name))

static bool load(Client *client, Fault *fault) {
    void *library = dlopen(LIBRARY, RTLD_NOW);
    if (library && LOAD(client, library, init) && LOAD(client, library, setopt) &&
        LOAD(client, library, perform) && LOAD(client, library, getinfo) &&
        LOAD(client, library, cleanup))
        return true;
    fault_set(fault, FAULT_UNSUPPORTED, "--server needs libcurl: %s", dlerror());
    return fault_hint(fault, "install the package libcurl4");
}

Client *client_new(Arena *arena, const Options *options, Fault *fault) {
    const char *token = NULL;
    if (!token_load(arena, options, &token, fault))
        return NULL;
    Client *client = ARENA_NEW(arena, Client, 1);
    if (client && !load(client, fault))
        return NULL;
    CURL *handle = client ? client->init() : NULL;
    if (!handle || !arena_defer(arena, client->cleanup, handle)) {
        fault_no_memory(fault);
        return NULL;
    }
    client->server = options->server;
    client->handle = handle;
    client->setopt(handle, CURLOPT_ERRORBUFFER, client->error);
    client->setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https");
    client->setopt(handle, CURLOPT_USERAGENT, "courant/" COURANT_VERSION);
    client->setopt(handle, CURLOPT_ACCEPT_ENCODING, "gzip");
    client->setopt(handle, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    client->setopt(handle, CURLOPT_TCP_KEEPALIVE, 1L);
    if (options->tls_ca)
        client->setopt(handle, CURLOPT_CAINFO, options->tls_ca);
    if (token) {
        client->setopt(handle, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        client->setopt(handle, CURLOPT_XOAUTH2_BEARER, token);
    }
    return client;
}

long client_call(Client *client, const char *path, const Bytes *body, FILE *file, Fault *fault) {
    char url[4096];
    int length = (int)strlen(client->server);
    (void)snprintf(url, sizeof url, "%.*s%s", length - (client->server[length - 1] == '/'),
                   client->server, path);
    client->setopt(client->handle, CURLOPT_URL, url);
    client->setopt(client->handle, CURLOPT_WRITEDATA, file);
    client->setopt(client->handle, CURLOPT_HTTPGET, 1L);
    if (body) {
        client->setopt(client->handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body->length);
        client->setopt(client->handle, CURLOPT_POSTFIELDS, body->start);
    }
    long status = 0;
    if (client->perform(client->handle) == CURLE_OK)
        client->getinfo(client->handle, CURLINFO_RESPONSE_CODE, &status);
    else
        fault_set(fault, FAULT_INTERNAL, "no answer from the server: %s", client->error);
    return status;
}
