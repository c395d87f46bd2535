/* Base64 (RFC 4648). The vector loop follows Muła and Lemire, ACM TWEB 12(3), 2018. */
#include <coelute/kit/binary.h>

#ifdef __x86_64__
#include <immintrin.h>

/* Decodes blocks of 32 characters until one holds anything else; returns the characters taken. */
__attribute__((target("avx2"))) static size_t decode_avx2(const char *text, size_t length,
                                                          uint8_t *bytes) {
    /* A character is valid if its low nibble's entry has the bit of its high nibble's row:
     * 1 for `+/`, 2 for digits, 4 for A-O and a-o, 8 for P-Z and p-z. */
    const __m256i rows =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 0, 1, 2, 4, 8, 4, 8, 0, 0, 0, 0, 0, 0, 0, 0));
    const __m256i columns = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(10, 14, 14, 14, 14, 14, 14, 14, 14, 14, 12, 5, 4, 4, 4, 5));
    /* What turns a character into its value, by row; `/` is moved to row 1. */
    const __m256i shifts = _mm256_broadcastsi128_si256(_mm_setr_epi8(
        0, 63 - '/', 62 - '+', 52 - '0', -'A', -'A', 26 - 'a', 26 - 'a', 0, 0, 0, 0, 0, 0, 0, 0));
    const __m256i order = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(2, 1, 0, 6, 5, 4, 10, 9, 8, 14, 13, 12, -1, -1, -1, -1));
    size_t taken = 0;
    for (; length - taken >= 32; taken += 32, bytes += 24) {
        __m256i letters = _mm256_loadu_si256((const __m256i *)(text + taken));
        __m256i row = _mm256_and_si256(_mm256_srli_epi32(letters, 4), _mm256_set1_epi8(15));
        __m256i valid =
            _mm256_and_si256(_mm256_shuffle_epi8(rows, row), _mm256_shuffle_epi8(columns, letters));
        if (_mm256_movemask_epi8(_mm256_cmpeq_epi8(valid, _mm256_setzero_si256())) != 0) {
            break;
        }
        row = _mm256_add_epi8(row, _mm256_cmpeq_epi8(letters, _mm256_set1_epi8('/')));
        __m256i sextets = _mm256_add_epi8(letters, _mm256_shuffle_epi8(shifts, row));
        __m256i pairs = _mm256_maddubs_epi16(sextets, _mm256_set1_epi16(0x0140));
        __m256i triples = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x00011000));
        __m256i packed = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(triples, order),
                                                     _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 7, 7));
        _mm256_storeu_si256((__m256i *)bytes, packed);
    }
    return taken;
}
#endif

enum { SPACE = 64, PADDING = 65, INVALID = 255 };

/* Each character's value plus one, so that those not listed are 0. */
#define TWO(letter, value) [letter] = (value) + 1, [(letter) + 1] = (value) + 2
#define EIGHT(letter, value)                                                                       \
    TWO(letter, value), TWO((letter) + 2, (value) + 2), TWO((letter) + 4, (value) + 4),            \
        TWO((letter) + 6, (value) + 6)
static const uint8_t codes[256] = {EIGHT('A', 0),      EIGHT('I', 8),      EIGHT('Q', 16),
                                   TWO('Y', 24),       EIGHT('a', 26),     EIGHT('i', 34),
                                   EIGHT('q', 42),     TWO('y', 50),       EIGHT('0', 52),
                                   TWO('8', 60),       ['+'] = 62 + 1,     ['/'] = 63 + 1,
                                   [' '] = SPACE + 1,  ['\t'] = SPACE + 1, ['\r'] = SPACE + 1,
                                   ['\n'] = SPACE + 1, ['='] = PADDING + 1};

static inline uint32_t value_of(char letter) { return (uint8_t)(codes[(uint8_t)letter] - 1); }

static inline void store_triple(uint8_t *bytes, uint32_t bits) {
    bytes[0] = (uint8_t)(bits >> 16);
    bytes[1] = (uint8_t)(bits >> 8);
    bytes[2] = (uint8_t)bits;
}

/* Decodes groups of four characters until one holds anything else; returns the characters taken. */
static size_t decode_groups(const char *text, size_t length, uint8_t *bytes) {
    size_t taken = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        taken = decode_avx2(text, length, bytes);
    }
#endif
    for (; length - taken >= 4; taken += 4) {
        uint32_t a = value_of(text[taken]);
        uint32_t b = value_of(text[taken + 1]);
        uint32_t c = value_of(text[taken + 2]);
        uint32_t d = value_of(text[taken + 3]);
        if ((a | b | c | d) >= SPACE) {
            break;
        }
        store_triple(bytes + taken / 4 * 3, a << 18 | b << 12 | c << 6 | d);
    }
    return taken;
}

bool coe_base64_decode(const char *text, size_t length, uint8_t *bytes, size_t *byte_count) {
    size_t written = 0;
    size_t pending = 0; /* characters of an unfinished group */
    size_t padding = 0;
    uint32_t bits = 0;
    for (size_t at = 0; at < length; at++) {
        if (pending == 0 && padding == 0) {
            size_t taken = decode_groups(text + at, length - at, bytes + written);
            written += taken / 4 * 3;
            at += taken;
        }
        uint32_t value = at < length ? value_of(text[at]) : SPACE;
        if (value == INVALID || (value < SPACE && padding > 0)) {
            return false;
        }
        padding += value == PADDING;
        if (value < SPACE) {
            bits = bits << 6 | value;
            pending = (pending + 1) % 4;
            store_triple(bytes + written, bits);
            written += pending == 0 ? 3 : 0;
        }
    }
    store_triple(bytes + written, bits << (6 * (4 - pending)));
    *byte_count = written + pending * 3 / 4;
    return pending != 1 && padding <= (4 - pending) % 4;
}
