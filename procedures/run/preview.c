/*
 * A new call misses the cache in the tables of instances and of tombstones. Misses that come
 * together overlap, and cost far less, so those of a whole burst are taken beforehand.
 */
#include "procedures/run/state.h"
#include "sipcore/lex.h"

/* By the end of "Call-ID: ", which is quick to find. A wrong guess only wastes the prefetch. */
static struct text guess_call_id(struct text message)
{
    static const struct text name_end = TEXT_INIT("D: ");
    const char *found = text_find(message, name_end);
    if (!found)
        return NO_TEXT;
    const char *value = found + name_end.len;
    return text_between(value, skip_to(value, text_end(message), '\r'));
}

void engine_preview(const struct engine *engine, const struct text *messages, unsigned count)
{
    uint64_t keys[ENGINE_MAX_PREVIEW];
    unsigned key_count = 0;
    for (unsigned i = 0; i < count; i++) {
        if (!next_are(messages[i].ptr, text_end(messages[i]), TEXT("INVITE ")))
            continue;
        struct text call_id = guess_call_id(messages[i]);
        if (call_id.ptr)
            keys[key_count++] = key_of_call(call_id);
    }
    for (unsigned i = 0; i < key_count; i++) {
        tombstones_prefetch(&engine->tombstones, keys[i]);
        instances_prefetch(&engine->instances, keys[i]);
    }
}
