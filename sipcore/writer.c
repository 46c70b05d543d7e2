#include "sipcore/writer.h"

#include <immintrin.h>

#define HEX_DIGITS 16
#define DECIMAL_DIGITS 20

static unsigned count_digits(uint64_t number)
{
    unsigned digits = 1;
    for (uint64_t limit = 10; digits < DECIMAL_DIGITS && number >= limit; limit *= 10)
        digits++;
    return digits;
}

void write_padded(struct writer *w, uint64_t number, unsigned digits)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    unsigned needed = count_digits(number);
    size_t left = needed > digits ? needed : digits;
    char *out = w->at;
    if (left > (size_t)(w->end - out)) {
        w->overflow = true;
        return;
    }
    w->at += left;
    for (; left >= 2; left -= 2, number /= 100)
        memcpy(out + left - 2, pairs + number % 100 * 2, 2);
    if (left)
        out[0] = (char)('0' + number);
}

/* Spells a number below 10,000, and returns its length. It always stores four bytes. */
static size_t store_digits(char *at, uint32_t number)
{
    uint32_t pairs = number / 100 | number % 100 << 16;
    uint32_t tens = pairs * 103 >> 10 & 0x000f000f; /* divides both halves by 10 */
    uint32_t digits = tens | (pairs - tens * 10) << 8;
    unsigned zeros = (unsigned)__builtin_ctz(digits | 1U << 24) / 8;

    digits = (digits | 0x30303030) >> 8 * zeros;
    memcpy(at, &digits, sizeof digits);
    return sizeof digits - zeros;
}

void write_number(struct writer *w, uint64_t number)
{
    if (number > 9999 || w->end - w->at < 4) {
        write_padded(w, number, 1);
        return;
    }
    w->at += store_digits(w->at, (uint32_t)number);
}

static __m128i hex_digits_of(uint64_t number)
{
    __m128i bytes = _mm_cvtsi64_si128((long long)__builtin_bswap64(number));
    __m128i nibbles = _mm_unpacklo_epi8(_mm_srli_epi64(bytes, 4), bytes);
    return _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)"0123456789abcdef"),
                            _mm_and_si128(nibbles, _mm_set1_epi8(0x0f)));
}

void write_hex(struct writer *w, uint64_t number, unsigned digits)
{
    char all[HEX_DIGITS];
    _mm_storeu_si128((__m128i *)all, hex_digits_of(number));
    write_text(w, (struct text){all + HEX_DIGITS - digits, digits});
}

bool read_hex(struct text t, uint64_t *number)
{
    if (t.len < HEX_DIGITS)
        return false;
    __m128i given = _mm_loadu_si128((const __m128i *)t.ptr);
    __m128i letters = _mm_cmpgt_epi8(given, _mm_set1_epi8('9'));
    __m128i nibbles = _mm_add_epi8(_mm_and_si128(given, _mm_set1_epi8(0x0f)),
                                   _mm_and_si128(letters, _mm_set1_epi8(9)));
    __m128i bytes = _mm_maddubs_epi16(nibbles, _mm_set1_epi16(0x0110));
    *number = __builtin_bswap64((uint64_t)_mm_cvtsi128_si64(_mm_packus_epi16(bytes, bytes)));
    /* Only true digits survive the way back. */
    __m128i lower = _mm_or_si128(given, _mm_and_si128(letters, _mm_set1_epi8(0x20)));
    return _mm_movemask_epi8(_mm_cmpeq_epi8(lower, hex_digits_of(*number))) == 0xffff;
}
