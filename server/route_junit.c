/* Jobs and refusals as JUnit XML. */
#include "api/junit.h"
#include "server/job_reply.h"
#include "server/routes.h"

static void send_xml(Request *request, unsigned status, const char *xml) {
    if (xml)
        reply_text(request, status, "application/xml", xml);
}

void junit_refuse(Request *request, Trouble trouble, const Fault *fault) {
    const char *document = problem_document(&request->arena, trouble, fault);
    if (document)
        send_xml(request, trouble_status(trouble),
                 junit_of_refusal(&request->arena, request->spec_name, document));
}

void junit_answer_run(Request *request, const StoredJob *job) {
    send_xml(request, job->envelope.state.passed ? MHD_HTTP_OK : trouble_status(TROUBLE_FAILED),
             junit_of_job(&request->arena, &job->envelope));
}

static void send_job(Request *request) {
    StoredJob job;
    if (job_reply_find(request, request->parameters[0], false, &job) &&
        !job_reply_if_known(request, &job, ".xml"))
        send_xml(request, MHD_HTTP_OK, junit_of_job(&request->arena, &job.envelope));
}

void route_get_junit(Request *request) {
    route_wait_and(request, send_job);
}
