/* Parses by recursive descent. From the loosest binding to the tightest:
 *
 *     or;  and;  comparisons;  + -;  * /;  a sign;  2x;  ^;  primes, calls and superscripts. */
#include "solvers/expr/syntax.h"

enum { SLAB = 32, DEEPEST_POSSIBLE = 500 }; /* beyond which the stack would not be safe */
enum { LEVEL_OR, LEVEL_AND, LEVEL_COMPARISON, LEVEL_SUM, LEVEL_PRODUCT, LEVEL_NONE };

typedef struct {
    Arena *arena;
    const Grammar *grammar;
    Fault *fault;
    Token token, previous;
    int depth;
    int equal_column; /* of the first == outside brackets */
    Syntax *spare;
    size_t spare_count;
} Parser;

static void advance(Parser *parser) {
    parser->previous = parser->token;
    parser->token = token_next(&parser->previous);
}

static bool accept(Parser *parser, TokenKind kind) {
    bool found = parser->token.kind == kind;
    if (found)
        advance(parser);
    return found;
}

static bool is_word(const Token *token, const char *word) {
    return token->kind == TOKEN_NAME && text_is(token->text, word);
}

static Syntax *refuse(Parser *parser, int column, const char *detail, const char *hint) {
    fault_set(parser->fault, FAULT_SYNTAX, "%s", detail);
    fault_hint(parser->fault, "%s", hint);
    parser->fault->column = column;
    return NULL;
}

static void advise_on_missing_operator(const Parser *parser) {
    Text before = parser->previous.text;
    Text after = parser->token.text;
    TokenKind kind = parser->token.kind;
    if (kind == TOKEN_NUMBER || parser->previous.kind == TOKEN_NUMBER) {
        before.length = before.length < LONGEST_NAME ? before.length : LONGEST_NAME;
        after.length = after.length < LONGEST_NAME ? after.length : LONGEST_NAME;
    }
    if (parser->previous.kind == TOKEN_NAME && kind != TOKEN_OPEN)
        fault_hint(parser->fault, "write %.*s*%.*s for a product, or %.*s(%.*s) for a function",
                   SHOW(before), SHOW(after), SHOW(before), SHOW(after));
    else
        fault_hint(parser->fault, "write %.*s*%.*s for a product", SHOW(before), SHOW(after));
}

/* The token cannot follow a complete operand. */
static Syntax *refuse_sequel(Parser *parser) {
    int column = parser->token.column;
    switch (parser->token.kind) {
    case TOKEN_BAD:
        token_refuse(&parser->token, parser->fault);
        parser->fault->column = column;
        return NULL;
    case TOKEN_CLOSE:
    case TOKEN_CLOSE_INDEX:
        return refuse(parser, column, "this bracket closes nothing", "remove it, or add a (");
    case TOKEN_COMMA:
        return refuse(parser, column, "a comma stands only between arguments",
                      "write decimals with a point, and each formula as a string of its own");
    case TOKEN_IS:
        if (parser->grammar->relation && parser->depth == 0)
            return refuse(parser, column, "there is a second =",
                          "give each equation or condition as a string of its own");
        return refuse(parser, column, "= cannot stand here",
                      "write == to compare, or leave out the = and what is before it");
    case TOKEN_OPEN_INDEX:
        return refuse(parser, column, "[ cannot stand here", "multiply with *, and group with ( )");
    case TOKEN_PRIMES:
    case TOKEN_SUPERSCRIPT:
    case TOKEN_POWER:
        return refuse(parser, column, "it is not clear what this applies to",
                      "put brackets around what comes before it");
    default:
        refuse(parser, column, "an operator is missing here", "");
        advise_on_missing_operator(parser);
        return NULL;
    }
}

static Syntax *refuse_operand(Parser *parser) {
    const Token *token = &parser->token;
    if (token->kind == TOKEN_BAD)
        return refuse_sequel(parser);
    if (token->kind == TOKEN_OPEN_INDEX)
        return refuse(parser, token->column, "[ does not group", "use round brackets");
    if (token->kind == TOKEN_END && !parser->previous.text.start)
        return refuse(parser, 1, "the formula is empty", "write a number or a formula");
    if (token->kind == TOKEN_END)
        return refuse(parser, token->column, "the formula ends too soon",
                      "add a number, a name or a bracket");
    return refuse(parser, token->column, "a number, a name or ( is expected here",
                  "add what is missing, or remove an operator");
}

static Syntax *make(Parser *parser, SyntaxKind kind, int column, Syntax *first) {
    if (parser->spare_count == 0) {
        parser->spare = ARENA_NEW(parser->arena, Syntax, SLAB);
        if (!parser->spare) {
            fault_no_memory(parser->fault);
            return NULL;
        }
        parser->spare_count = SLAB;
    }
    Syntax *node = &parser->spare[--parser->spare_count];
    *node = (Syntax){.kind = kind, .column = column, .first = first};
    return node;
}

static Syntax *wrap(Parser *parser, SyntaxKind kind, Syntax *first) {
    return first ? make(parser, kind, first->column, first) : NULL;
}

static Syntax *pair(Parser *parser, Syntax *left, TokenKind joint, Syntax *right) {
    if (!left || !right)
        return NULL;
    left->next = right;
    right->joint = joint;
    return wrap(parser, SYNTAX_CHAIN, left);
}

/* The current token as a number or a name. */
static Syntax *take_leaf(Parser *parser, SyntaxKind kind) {
    Syntax *leaf = make(parser, kind, parser->token.column, NULL);
    if (leaf) {
        leaf->number = parser->token.value;
        leaf->name = parser->token.text;
        advance(parser);
    }
    return leaf;
}

static bool descend(Parser *parser) {
    int given = parser->grammar->deepest;
    int deepest = given > 0 && given < DEEPEST_POSSIBLE ? given : DEEPEST_POSSIBLE;
    if (++parser->depth <= deepest)
        return true;
    fault_set(parser->fault, FAULT_TOO_LARGE, "the formula is nested more than %d deep", deepest);
    parser->fault->column = parser->previous.column;
    return fault_hint(parser->fault, "name some of its parts in parameters");
}

static Syntax *parse_level(Parser *parser, int level);
static Syntax *parse_signed(Parser *parser, TokenKind joint);

static Syntax *parse_argument(Parser *parser) {
    Text label = {0};
    if (parser->token.kind == TOKEN_NAME && token_next(&parser->token).kind == TOKEN_IS) {
        label = parser->token.text;
        advance(parser);
        advance(parser);
    }
    Syntax *argument = parse_level(parser, LEVEL_OR);
    if (argument)
        argument->label = label;
    return argument;
}

/* From an opening bracket to its partner. */
static Syntax *parse_brackets(Parser *parser, bool arguments) {
    int column = parser->token.column;
    TokenKind closing = parser->token.kind == TOKEN_OPEN ? TOKEN_CLOSE : TOKEN_CLOSE_INDEX;
    advance(parser);
    if (!descend(parser))
        return NULL;
    Syntax *first = arguments ? parse_argument(parser) : parse_level(parser, LEVEL_OR);
    Syntax *last = first;
    while (last && arguments && accept(parser, TOKEN_COMMA))
        last = last->next = parse_argument(parser);
    if (!last)
        return NULL;
    bool at_equals = parser->token.kind == TOKEN_IS && parser->grammar->relation &&
                     !strchr(parser->token.text.start + 1, ')');
    if (parser->token.kind == TOKEN_END || at_equals)
        return refuse(parser, column, "this bracket is never closed",
                      closing == TOKEN_CLOSE ? "add a )" : "add a ]");
    if (!accept(parser, closing))
        return refuse_sequel(parser);
    parser->depth--;
    return first;
}

static Syntax *derivative_of(Parser *parser, Syntax *function, double order) {
    Syntax *derivative = wrap(parser, SYNTAX_DERIVATIVE, function);
    if (derivative)
        derivative->number = order;
    return derivative;
}

static bool is_tight(TokenKind joint) {
    return joint == TOKEN_OVER || joint == TOKEN_POWER;
}

static Syntax *parse_name(Parser *parser, TokenKind joint) {
    const Grammar *grammar = parser->grammar;
    int column = parser->token.column;
    Leibniz found;
    if (!leibniz_scan(&parser->token, &found) ||
        (grammar->is_derivative && !grammar->is_derivative(grammar->context, &found.fraction)))
        return take_leaf(parser, SYNTAX_NAME);
    if (found.order != found.bottom_order)
        return refuse(parser, column, "the orders above and below the bar differ",
                      "write d^2y/dt^2, or (dy/dt)^2, or u_xy for a mixed derivative");
    if (is_tight(joint))
        return refuse(parser, column, "a derivative after / or ^ could be read in two ways",
                      "put it in brackets: 1/(dy/dt)");
    Syntax *derivative = derivative_of(parser, take_leaf(parser, SYNTAX_NAME), found.order);
    if (!derivative)
        return NULL;
    derivative->first->name = found.fraction.function;
    derivative->top = found.fraction.top;
    derivative->name = found.fraction.coordinate;
    while (parser->token.column < found.after.column)
        advance(parser);
    return derivative;
}

static Syntax *parse_primes(Parser *parser, Syntax *operand) {
    double order = 0;
    while (operand && accept(parser, TOKEN_PRIMES))
        order += parser->previous.value;
    return order > 0 ? derivative_of(parser, operand, order) : operand;
}

static Syntax *parse_operand(Parser *parser, TokenKind joint) {
    if (parser->token.kind == TOKEN_NUMBER)
        return take_leaf(parser, SYNTAX_NUMBER);
    if (parser->token.kind == TOKEN_OPEN)
        return parse_primes(parser, parse_brackets(parser, false));
    if (parser->token.kind != TOKEN_NAME)
        return refuse_operand(parser);
    Syntax *head = parse_primes(parser, parse_name(parser, joint));
    bool call = parser->token.kind == TOKEN_OPEN;
    if (!head || !(call || (parser->token.kind == TOKEN_OPEN_INDEX && head->kind == SYNTAX_NAME)))
        return head;
    head->next = parse_brackets(parser, call);
    if (!head->next)
        return NULL;
    return parse_primes(parser, wrap(parser, call ? SYNTAX_CALL : SYNTAX_INDEX, head));
}

/* What follows a sign or a ^ counts as nested. */
static Syntax *parse_nested(Parser *parser, TokenKind joint) {
    Syntax *inner = descend(parser) ? parse_signed(parser, joint) : NULL;
    parser->depth--;
    return inner;
}

static Syntax *parse_power(Parser *parser, TokenKind joint) {
    Syntax *base = parse_operand(parser, joint);
    if (base && parser->token.kind == TOKEN_SUPERSCRIPT)
        return pair(parser, base, TOKEN_POWER, take_leaf(parser, SYNTAX_NUMBER));
    if (base && accept(parser, TOKEN_POWER))
        return pair(parser, base, TOKEN_POWER, parse_nested(parser, TOKEN_POWER));
    return base;
}

static bool is_coefficient(const Token *token) {
    if (token->kind != TOKEN_NUMBER)
        return false;
    Token next = token_next(token);
    return !next.spaced && (next.kind == TOKEN_OPEN || next.kind == TOKEN_NAME) &&
           !is_word(&next, "on");
}

/* `joint` is the operator before the operand. */
static Syntax *parse_signed(Parser *parser, TokenKind joint) {
    int column = parser->token.column;
    if (accept(parser, TOKEN_PLUS))
        return parse_nested(parser, joint);
    if (accept(parser, TOKEN_MINUS)) {
        Syntax *operand = parse_nested(parser, joint);
        return operand ? make(parser, SYNTAX_NEGATIVE, column, operand) : NULL;
    }
    if (!is_coefficient(&parser->token))
        return parse_power(parser, joint);
    if (is_tight(joint))
        return refuse(parser, column, "a product without * after / or ^ could be read in two ways",
                      joint == TOKEN_OVER ? "write 1/(2*x) or (1/2)*x, not 1/2x"
                                          : "write e^(2*x) or (e^2)*x, not e^2x");
    Syntax *coefficient = take_leaf(parser, SYNTAX_NUMBER);
    return pair(parser, coefficient, TOKEN_TIMES, parse_power(parser, TOKEN_TIMES));
}

static int level_of(TokenKind kind) {
    switch (kind) {
    case TOKEN_OR: return LEVEL_OR;
    case TOKEN_AND: return LEVEL_AND;
    case TOKEN_PLUS:
    case TOKEN_MINUS: return LEVEL_SUM;
    case TOKEN_TIMES:
    case TOKEN_OVER: return LEVEL_PRODUCT;
    default: return kind >= TOKEN_LESS && kind <= TOKEN_NOT_EQUAL ? LEVEL_COMPARISON : LEVEL_NONE;
    }
}

/* The rest of a run of operators of one level. */
static Syntax *parse_run(Parser *parser, Syntax *first, int level) {
    for (Syntax *last = first; level_of(parser->token.kind) == level; last = last->next) {
        TokenKind joint = parser->token.kind;
        if (joint == TOKEN_EQUAL && parser->depth == 0 && !parser->equal_column)
            parser->equal_column = parser->token.column;
        advance(parser);
        last->next =
            level == LEVEL_PRODUCT ? parse_signed(parser, joint) : parse_level(parser, level + 1);
        if (!last->next)
            return NULL;
        last->next->joint = joint;
    }
    return wrap(parser, level == LEVEL_COMPARISON ? SYNTAX_COMPARISON : SYNTAX_CHAIN, first);
}

/* A formula whose operators bind at this level or tighter. */
static Syntax *parse_level(Parser *parser, int level) {
    Syntax *formula = parse_signed(parser, TOKEN_END);
    for (int run = LEVEL_PRODUCT; formula && run >= level; run--)
        if (level_of(parser->token.kind) == run)
            formula = parse_run(parser, formula, run);
    return formula;
}

static bool parse_place(Parser *parser, Statement *statement) {
    int column = parser->token.column;
    if (is_word(&parser->token, "on")) {
        advance(parser);
        if (parser->token.kind != TOKEN_NAME)
            return refuse(parser, parser->token.column, "a place must follow on",
                          "write on boundary");
        if (is_word(&parser->token, "boundary")) {
            statement->boundary_column = column;
            advance(parser);
        }
        if (statement->boundary_column && !is_word(&parser->token, "where"))
            return true;
    } else if (!is_word(&parser->token, "where")) {
        return true;
    }
    refuse(parser, parser->token.column, "the only place on offer is the whole boundary",
           "write on boundary, or name one side: u(x=0) = 1; other parts need a mesh, or fem1 or "
           "fem2");
    parser->fault->code = FAULT_UNSUPPORTED;
    return false;
}

static bool parse_right_side(Parser *parser, Statement *statement) {
    bool ended = parser->token.kind == TOKEN_END || is_word(&parser->token, "on");
    if (ended && parser->equal_column)
        return refuse(parser, parser->equal_column, "== compares; it does not state an equation",
                      "write a single =");
    if (ended)
        return refuse(parser, parser->token.column, "there is no = between two sides",
                      "write left = right, for example by adding = 0");
    if (!accept(parser, TOKEN_IS))
        return refuse_sequel(parser);
    statement->right = parse_level(parser, LEVEL_OR);
    return statement->right && parse_place(parser, statement);
}

bool syntax_parse(Arena *arena, const char *text, const Grammar *grammar, Statement *statement,
                  Fault *fault) {
    Parser parser = {arena, grammar, fault, .token = token_first(text)};
    *statement = (Statement){.left = parse_level(&parser, LEVEL_OR)};
    if (!statement->left || (grammar->relation && !parse_right_side(&parser, statement)))
        return false;
    return parser.token.kind == TOKEN_END || refuse_sequel(&parser);
}
