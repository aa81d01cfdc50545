/* Recognises a derivative that is written as a fraction. */
#include "solvers/expr/syntax.h"

Text differential_subject(Text name) {
    if (text_starts(name, text_of("∂")))
        return text_after(name, strlen("∂"));
    return text_starts(name, text_of("d")) ? text_after(name, 1) : (Text){0};
}

/* Passes over ^2 or ², if that is there. */
static bool scan_order(Token *token, double *order) {
    Token number = token->kind == TOKEN_POWER ? token_next(token) : *token;
    if (number.kind != (token->kind == TOKEN_POWER ? TOKEN_NUMBER : TOKEN_SUPERSCRIPT))
        return false;
    *order = number.value;
    *token = token_next(&number);
    return true;
}

static bool scan_top(Token *token, Leibniz *found) {
    Text subject = differential_subject(token->text);
    found->fraction.top = token->text;
    *token = token_next(token);
    if (subject.length == 0) {
        if (!scan_order(token, &found->order) || token->kind != TOKEN_NAME)
            return false;
        subject = token->text;
        *token = token_next(token);
    } else if (subject.length > 1 && *subject.start >= '1' && *subject.start <= '9') {
        found->order = *subject.start - '0';
        subject = text_after(subject, 1);
    }
    found->fraction.function = subject;
    return true;
}

static bool scan_bottom(Token *token, Leibniz *found) {
    Text subject = differential_subject(token->text);
    if (token->kind != TOKEN_NAME || subject.length == 0)
        return false;
    found->fraction.bottom = token->text;
    *token = token_next(token);
    if (!scan_order(token, &found->bottom_order) && found->order > 1 && subject.length > 1 &&
        subject.start[subject.length - 1] - '0' == found->order) {
        found->bottom_order = found->order;
        subject.length--;
    }
    found->fraction.coordinate = subject;
    return true;
}

bool leibniz_scan(const Token *token, Leibniz *found) {
    if (token->kind != TOKEN_NAME || !differential_subject(token->text).start)
        return false;
    *found = (Leibniz){.order = 1, .bottom_order = 1, .after = *token};
    if (!scan_top(&found->after, found) || found->after.kind != TOKEN_OVER)
        return false;
    found->after = token_next(&found->after);
    return scan_bottom(&found->after, found);
}
