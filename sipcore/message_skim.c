/* Finds the five headers that a response echoes (RFC 3261 8.2.6.2), and reads no further. */
#include "sipcore/lex.h"
#include "sipcore/message_parts.h"

#define ESSENTIALS 5

/* Without its CRLF. Absent if it has none, or has a byte that is not printable ASCII. */
ALWAYS_INLINE struct text line_at(const char *at, const char *end)
{
    static const struct byte_set printable = {" ~"};
    const char *stop = skip_set(at, end, &printable);
    return next_are(stop, end, TEXT("\r\n")) ? text_between(at, stop) : NO_TEXT;
}

/* One of the five, and the length of its "Name: ". */
struct opening {
    enum sip_header_id id;
    size_t len;
};

ALWAYS_INLINE bool opens_with(struct text line, struct text name, enum sip_header_id id,
                              struct opening *opening)
{
    *opening = (struct opening){id, name.len};
    return next_are_nocase(line.ptr, text_end(line), name);
}

ALWAYS_INLINE bool read_opening(struct text line, struct opening *o)
{
    switch (line.ptr[0] | 0x20) {
    case 'v':
        return opens_with(line, TEXT("via: "), SIP_H_VIA, o) ||
               opens_with(line, TEXT("v: "), SIP_H_VIA, o);
    case 'f':
        return opens_with(line, TEXT("from: "), SIP_H_FROM, o) ||
               opens_with(line, TEXT("f: "), SIP_H_FROM, o);
    case 't':
        return opens_with(line, TEXT("to: "), SIP_H_TO, o) ||
               opens_with(line, TEXT("t: "), SIP_H_TO, o);
    case 'c':
        return opens_with(line, TEXT("call-id: "), SIP_H_CALL_ID, o) ||
               opens_with(line, TEXT("cseq: "), SIP_H_CSEQ, o);
    case 'i':
        return opens_with(line, TEXT("i: "), SIP_H_CALL_ID, o);
    default:
        return false;
    }
}

/* Whether a line that begins so can be neither a Via nor part of the line above. */
ALWAYS_INLINE bool can_be_passed_over(char initial)
{
    return (initial | 0x20) != 'v' && initial != ' ' && initial != '\t';
}

/* The first line that begins with `initial`, or `end`. A line begins at `at`. */
static const char *find_line(const char *at, const char *end, char initial)
{
    while ((at = memchr(at, initial, (size_t)(end - at))) && at[-1] != '\n')
        at++;
    return at ? at : end;
}

/* The search need not look for the end of the headers, as it stops at an SDP body's "v=". */
static bool may_have_via(const char *at, const char *end)
{
    const char *line = find_line(at, end, 'v');
    return (line < end && !next_are(line - 3, end, TEXT("\n\r\n"))) ||
           find_line(at, line, 'V') < line;
}

struct text sip_index_essentials(struct sip_message *m)
{
    const char *raw = m->raw.ptr;
    const char *end = text_end(m->raw);
    struct text start_line = line_at(raw, end);
    struct text line = start_line;
    uint8_t last[SIP_HEADER_IDS];

    for (unsigned found = 0; found < ESSENTIALS;) {
        struct opening opening;
        if (!line.len || !(line = line_at(text_end(line) + 2, end)).len)
            return NO_TEXT;
        if (!read_opening(line, &opening)) {
            if (can_be_passed_over(line.ptr[0]))
                continue;
            return NO_TEXT;
        }
        if (line.ptr[opening.len] == ' ' || text_end(line)[-1] == ' ' ||
            m->header_count == SIP_MAX_HEADERS)
            return NO_TEXT;
        size_t at = (size_t)(line.ptr - raw);
        found += !m->first[opening.id];
        sip_add_header(m, last, ++m->header_count, opening.id, at, at + opening.len, at + line.len);
    }
    const char *rest = text_end(line) + 2;
    return rest < end && can_be_passed_over(*rest) && !may_have_via(rest, end) ? start_line
                                                                               : NO_TEXT;
}
