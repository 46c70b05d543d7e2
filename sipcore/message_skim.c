/* Finds the five headers that a response echoes (RFC 3261 8.2.6.2), and passes over all others. */
#include "sipcore/lex.h"
#include "sipcore/message_parts.h"

/* Printable, and with no blank at either end. */
ALWAYS_INLINE bool is_neat(struct text t, const char *limit)
{
    static const struct byte_set printable = {" ~"};
    return t.ptr[0] != ' ' && text_end(t)[-1] != ' ' &&
           skip_set(t.ptr, limit, &printable) == text_end(t);
}

/* The length of "Name: " in either spelling, if the line begins with that; else 0. */
ALWAYS_INLINE size_t opening_of(struct text line, struct text name, struct text compact)
{
    if (next_are_nocase(line.ptr, text_end(line), name))
        return name.len;
    return next_are_nocase(line.ptr, text_end(line), compact) ? compact.len : 0;
}

/* False if it cannot be taken. Of the five, only Via may come again. */
ALWAYS_INLINE bool note_header(struct sip_message *m, uint8_t *last_via, enum sip_header_id id,
                               struct text line, size_t opening)
{
    if (!is_neat(text_skip(line, opening), text_end(m->raw)) ||
        m->header_count == SIP_MAX_HEADERS || (m->first[id] && id != SIP_H_VIA))
        return false;
    uint8_t index = (uint8_t)++m->header_count;
    size_t at = (size_t)(line.ptr - m->raw.ptr);
    m->headers[index] = (struct sip_header){.name_at = (uint16_t)at,
                                            .value_at = (uint16_t)(at + opening),
                                            .value_len = (uint16_t)(line.len - opening),
                                            .id = (uint8_t)id};
    *(m->first[id] ? &m->headers[*last_via].next : &m->first[id]) = index;
    if (id == SIP_H_VIA)
        *last_via = index;
    return true;
}

/* False if the line may be a Via in some other spelling, or part of the line above. */
ALWAYS_INLINE bool skim_line(struct sip_message *m, uint8_t *last_via, struct text line)
{
    char initial = (char)(line.ptr[0] | 0x20);
    size_t opening;
    enum sip_header_id id;

    if (initial == 'v' && (opening = opening_of(line, TEXT("via: "), TEXT("v: "))))
        id = SIP_H_VIA;
    else if (initial == 'f' && (opening = opening_of(line, TEXT("from: "), TEXT("f: "))))
        id = SIP_H_FROM;
    else if (initial == 't' && (opening = opening_of(line, TEXT("to: "), TEXT("t: "))))
        id = SIP_H_TO;
    else if ((initial == 'c' || initial == 'i') &&
             (opening = opening_of(line, TEXT("call-id: "), TEXT("i: "))))
        id = SIP_H_CALL_ID;
    else if (initial == 'c' && (opening = opening_of(line, TEXT("cseq: "), TEXT("cseq: "))))
        id = SIP_H_CSEQ;
    else
        return line.ptr[0] > ' ' && initial != 'v';
    return note_header(m, last_via, id, line, opening);
}

/* Without its CRLF. Absent if it has none. */
ALWAYS_INLINE struct text line_at(const char *at, const char *end)
{
    const char *line_feed = memchr(at, '\n', (size_t)(end - at));
    return line_feed && line_feed > at && line_feed[-1] == '\r' ? text_between(at, line_feed - 1)
                                                                : NO_TEXT;
}

struct text sip_index_essentials(struct sip_message *m)
{
    const char *end = text_end(m->raw);
    struct text start_line = line_at(m->raw.ptr, end);
    uint8_t last_via = 0;

    if (!start_line.len || !is_neat(start_line, end))
        return NO_TEXT;
    struct text line = start_line;
    while ((line = line_at(text_end(line) + 2, end)).len)
        if (!skim_line(m, &last_via, line))
            return NO_TEXT;
    return line.ptr ? start_line : NO_TEXT;
}
