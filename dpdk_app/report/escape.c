#include "dpdk_app/report/escape.h"

#include "sipcore/chunk.h"

#define REPLACEMENT_CHARACTER 0xfffd
#define BYTE_FORMAT "\\x%02x"
#define BYTE_WIDTH 4

/* Decodes the character at the start of `text`, and returns its length; 0 if it is not UTF-8. */
static size_t decode_utf8(struct text text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    uint8_t lead = (uint8_t)text.ptr[0];
    *code = lead;
    if (lead < 0x80)
        return 1;

    size_t length = 2 + (lead >= 0xe0) + (lead >= 0xf0);
    if (lead < 0xc0 || lead >= 0xf8 || length > text.len)
        return 0;
    *code = lead & 0x7fu >> length;
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text.ptr[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | ((uint8_t)text.ptr[i] & 0x3f);
    }
    bool surrogate = *code >= 0xd800 && *code < 0xe000;
    return *code >= least[length] && *code <= 0x10ffff && !surrogate ? length : 0;
}

static char *put_code(char *out, uint32_t code)
{
    *out++ = '\\';
    *out++ = 'u';
    for (int shift = 12; shift >= 0; shift -= 4)
        *out++ = "0123456789abcdef"[code >> shift & 0xf];
    return out;
}

/* A character, or one byte that is not UTF-8. */
struct character {
    struct text bytes;
    uint32_t code;
    bool valid;
};

static struct character take_character(struct text *text)
{
    uint32_t code = 0;
    size_t length = decode_utf8(*text, &code);
    struct character c = {{text->ptr, length ? length : 1}, code, length > 0};
    *text = text_skip(*text, c.bytes.len);
    return c;
}

static bool is_control(uint32_t code)
{
    return code < ' ' || (code >= 0x7f && code < 0xa0) || code == 0x2028 || code == 0x2029;
}

static char *put_character(char *out, struct character c)
{
    if (!c.valid)
        return put_code(out, REPLACEMENT_CHARACTER);
    if (is_control(c.code))
        return put_code(out, c.code);
    if (c.code == '"' || c.code == '\\')
        *out++ = '\\';
    for (size_t i = 0; i < c.bytes.len; i++)
        *out++ = c.bytes.ptr[i];
    return out;
}

/* How many leading bytes need no escape. */
static size_t plain_span(__m128i chunk)
{
    static const struct byte_set plain = {" !#[]~"};
    return chunk_span(chunk, load_16(plain.ranges));
}

/* Returns how many leading bytes need no escape: for most texts, all. It may copy more. */
static size_t copy_plain(char *out, struct text text)
{
    if (text.len < CHUNK) {
        memcpy(out, text.ptr, text.len);
        return plain_span(load_up_to_16(text.ptr, text.len));
    }
    for (size_t next = 0;; next += CHUNK) {
        size_t at = next + CHUNK < text.len ? next : text.len - CHUNK;
        memcpy(out + at, text.ptr + at, CHUNK);
        size_t span = plain_span(load_16(text.ptr + at));
        if (span < CHUNK || at + CHUNK == text.len)
            return at + span;
    }
}

char *escape_json(char *out, struct text text)
{
    *out++ = '"';
    size_t plain = text.len ? copy_plain(out, text) : 0;
    out += plain;
    for (text = text_skip(text, plain); text.len;)
        out = put_character(out, take_character(&text));
    *out++ = '"';
    return out;
}

static bool is_printable_ascii(char byte)
{
    return byte >= ' ' && byte < 0x7f;
}

void print_escaped(FILE *out, struct text text)
{
    for (size_t i = 0; i < text.len; i++) {
        if (is_printable_ascii(text.ptr[i]))
            fputc(text.ptr[i], out);
        else
            fprintf(out, BYTE_FORMAT, (uint8_t)text.ptr[i]);
    }
}

char *escape_terminal(char *out, size_t size, struct text text)
{
    size_t used = 0;
    for (size_t i = 0; i < text.len; i++) {
        bool printable = is_printable_ascii(text.ptr[i]);
        if (used + (printable ? 1 : BYTE_WIDTH) >= size)
            break;
        if (printable)
            out[used++] = text.ptr[i];
        else
            used += (size_t)snprintf(out + used, size - used, BYTE_FORMAT, (uint8_t)text.ptr[i]);
    }
    out[used] = '\0';
    return out;
}

/* Those that XML 1.0 forbids are among them, and those that turn the direction of writing. */
static bool is_shown_as_bytes(struct character c)
{
    return !c.valid || is_control(c.code) || c.code == 0xfffe || c.code == 0xffff ||
           (c.code >= 0x202a && c.code <= 0x202e) || (c.code >= 0x2066 && c.code <= 0x2069);
}

/* How a format writes the characters that mean something in it. */
struct syntax {
    const char *specials;
    const char *replacements[5]; /* for each of those */
    const char *byte_lead;       /* goes before the \xNN of a byte */
};

static void print_in(FILE *out, struct text text, const struct syntax *syntax)
{
    while (text.len) {
        struct character c = take_character(&text);
        const char *special =
            c.valid && c.code < 0x80 ? strchr(syntax->specials, (int)c.code) : NULL;
        if (is_shown_as_bytes(c)) {
            for (size_t i = 0; i < c.bytes.len; i++)
                fprintf(out, "%s" BYTE_FORMAT, syntax->byte_lead, (uint8_t)c.bytes.ptr[i]);
        } else if (special) {
            fputs(syntax->replacements[special - syntax->specials], out);
        } else {
            fwrite(c.bytes.ptr, 1, c.bytes.len, out);
        }
    }
}

void print_markup(FILE *out, struct text text)
{
    static const struct syntax markup = {
        "&<>\"'", {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"}, ""};
    print_in(out, text, &markup);
}

void print_csv(FILE *out, struct text text)
{
    static const struct syntax csv = {"\"", {"\"\""}, ""};
    struct text trimmed = text.len ? text_trim(text) : text;
    bool is_formula = trimmed.len && trimmed.ptr[0] && strchr("=+-@", trimmed.ptr[0]);
    fputs(is_formula ? "\"'" : "\"", out);
    print_in(out, text, &csv);
    fputc('"', out);
}

void print_label(FILE *out, struct text text)
{
    static const struct syntax label = {"\\\"", {"\\\\", "\\\""}, "\\"};
    fputc('"', out);
    print_in(out, text, &label);
    fputc('"', out);
}
