/*
 * Turning a request away with a 503 that keeps no state (RFC 3261 8.2.7). An overloaded tester does
 * that more often than all else, so the ACK that follows is known by its tag, and never parsed.
 */
#include "procedures/run/desk.h"
#include "sipcore/lex.h"

/* Each such tag begins with a mark that is the same in all workers. The key's digits follow. */
#define MARK_DIGITS CHUNK
#define KEY_DIGITS 8

static void write_mark(struct writer *w, const struct engine *engine)
{
    write_hex(w, ~engine->config.nonce, MARK_DIGITS);
}

void respond_as_turned_away(struct engine *engine, unsigned status)
{
    /* No ACK follows any other request, and the desk repeats its refusals with the usual tag. */
    enum sip_method method = engine->evidence.message.method;
    if (method != SIP_INVITE && method != SIP_CANCEL) {
        respond_plainly(engine, status, NULL);
        return;
    }
    char tag[MARK_DIGITS + KEY_DIGITS];
    struct writer w = writer_on(tag, sizeof tag);
    write_mark(&w, engine);
    write_hex(&w, engine->key, KEY_DIGITS);
    respond_with_tag(engine, status, writer_text(&w));
}

void turn_away(struct engine *engine, const struct entry *entry)
{
    const struct program *program = entry->choices[0].editions[EDITION_CURRENT];
    if (engine->admission == REFUSE_CLOSED && !program->beside) {
        counter_add(&engine->stats.refused_closed, 1);
    } else {
        counter_add(&engine->stats.refused_full, 1);
        report_turned_away(engine, program);
    }
    bury_request(engine, true);
    respond_as_turned_away(engine, 503);
    engine->acks_expected_until = engine->now + engine->plan->timing.t1;
}

bool is_ack_of_turning_away(const struct engine *engine, struct text datagram, uint64_t now)
{
    if (LIKELY(now >= engine->acks_expected_until) ||
        !next_are(datagram.ptr, text_end(datagram), TEXT("ACK ")))
        return false;
    char mark[MARK_DIGITS];
    struct writer w = writer_on(mark, sizeof mark);
    write_mark(&w, engine);
    return text_find(datagram, writer_text(&w));
}
