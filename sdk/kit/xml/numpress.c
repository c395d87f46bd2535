#include "numpress.h"

#include <math.h>
#include <string.h>

/* Linear and slof data start with their fixed point, a big-endian double. */
enum { HEADER = 8 };

/* Integers are spelt in half bytes, the high half of a byte first. The first says how many of the
 * integer's leading half bytes are 0 (0 to 8) or 15 (9 to 15, less 8); the rest follow, lowest
 * first. */
typedef struct nibbles {
    const uint8_t *bytes;
    size_t at, count;
} nibbles;

static inline uint32_t nibble_at(const nibbles *from, size_t at) {
    return at % 2 == 0 ? from->bytes[at / 2] >> 4 : from->bytes[at / 2] & 15;
}

/* A last half byte of 0 only fills its byte. */
static inline bool has_integer(const nibbles *from) {
    return from->at + 1 < from->count || (from->at < from->count && nibble_at(from, from->at) != 0);
}

static inline bool take_integer(nibbles *from, uint32_t *integer) {
    uint32_t head = nibble_at(from, from->at++);
    size_t spelt = head <= 8 ? 8 - head : 16 - head;
    if (spelt > from->count - from->at) {
        return false;
    }
    *integer = head <= 8 ? 0 : UINT32_MAX << (4 * spelt);
    for (size_t i = 0; i < spelt; i++) {
        *integer |= nibble_at(from, from->at++) << (4 * i);
    }
    return true;
}

static uint32_t little_endian(const uint8_t *bytes, size_t width) {
    uint32_t integer = 0;
    for (size_t i = 0; i < width; i++) {
        integer |= (uint32_t)bytes[i] << (8 * i);
    }
    return integer;
}

typedef struct decoded {
    double *values;
    size_t capacity, count;
} decoded;

static inline void add(decoded *to, double value) {
    if (to->count < to->capacity) {
        to->values[to->count] = value;
    }
    to->count++;
}

/* Two values in full, then each one's distance from the line through the two before it. */
static bool decode_linear(const uint8_t *bytes, size_t length, double scale, decoded *to) {
    uint64_t before = 0;
    uint64_t last = 0;
    for (; to->count < 2 && length > 0; bytes += 4, length -= 4) {
        if (length < 4) {
            return false;
        }
        before = last;
        last = little_endian(bytes, 4);
        add(to, (double)last / scale);
    }
    for (nibbles from = {bytes, 0, 2 * length}; has_integer(&from);) {
        uint32_t residual = 0;
        if (!take_integer(&from, &residual)) {
            return false;
        }
        uint64_t next = 2 * last - before + (uint64_t)(int64_t)(int32_t)residual;
        before = last;
        last = next;
        add(to, (double)(int64_t)next / scale);
    }
    return true;
}

static bool decode_pic(const uint8_t *bytes, size_t length, decoded *to) {
    for (nibbles from = {bytes, 0, 2 * length}; has_integer(&from);) {
        uint32_t integer = 0;
        if (!take_integer(&from, &integer)) {
            return false;
        }
        add(to, integer);
    }
    return true;
}

static bool decode_slof(const uint8_t *bytes, size_t length, double scale, decoded *to) {
    for (size_t at = 0; at + 1 < length; at += 2) {
        add(to, exp(little_endian(bytes + at, 2) / scale) - 1);
    }
    return length % 2 == 0;
}

bool coe_numpress_decode(coe_packing packing, const uint8_t *bytes, size_t length, double *values,
                         size_t capacity, size_t *count) {
    decoded to = {values, capacity, 0};
    bool whole = length == 0;
    if (packing == COE_NUMPRESS_PIC) {
        whole = decode_pic(bytes, length, &to);
    } else if (length >= HEADER) {
        uint64_t bits = 0;
        double scale = 0;
        memcpy(&bits, bytes, HEADER);
        bits = GUINT64_FROM_BE(bits);
        memcpy(&scale, &bits, HEADER);
        whole = packing == COE_NUMPRESS_LINEAR
                    ? decode_linear(bytes + HEADER, length - HEADER, scale, &to)
                    : decode_slof(bytes + HEADER, length - HEADER, scale, &to);
    }
    *count = to.count;
    return whole;
}

typedef struct spelling {
    GByteArray *bytes;
    bool half_free; /* the last byte's low half */
} spelling;

static void put_little_endian(GByteArray *bytes, uint32_t integer, guint width) {
    integer = GUINT32_TO_LE(integer);
    g_byte_array_append(bytes, (const uint8_t *)&integer, width);
}

static void put_nibble(spelling *to, uint32_t nibble) {
    if (to->half_free) {
        to->bytes->data[to->bytes->len - 1] |= (uint8_t)nibble;
    } else {
        put_little_endian(to->bytes, nibble << 4, 1);
    }
    to->half_free = !to->half_free;
}

static void put_integer(spelling *to, uint32_t integer) {
    bool negative = integer >> 28 == 15;
    uint32_t spelt = negative;
    while (spelt < 8 && (negative ? ~integer : integer) >> (4 * spelt) != 0) {
        spelt++;
    }
    put_nibble(to, (negative ? 16 : 8) - spelt);
    for (uint32_t i = 0; i < spelt; i++) {
        put_nibble(to, integer >> (4 * i) & 15);
    }
}

static void put_scale(GByteArray *bytes, double scale) {
    uint64_t bits = 0;
    memcpy(&bits, &scale, HEADER);
    bits = GUINT64_TO_BE(bits);
    g_byte_array_append(bytes, (const uint8_t *)&bits, HEADER);
}

static bool encode_linear(const double *values, size_t count, GByteArray *bytes) {
    double largest = 1;
    for (size_t i = 0; i < count; i++) {
        double predicted = i < 2 ? 0 : 2 * values[i - 1] - values[i - 2];
        largest = fmax(largest, fabs(values[i] - predicted));
        if ((i < 2 && values[i] < 0) || !(fabs(values[i]) < INT32_MAX)) {
            return false;
        }
    }
    double scale = floor((INT32_MAX - 2) / largest); /* rounding adds up to 2 to a residual */
    put_scale(bytes, scale);
    spelling to = {bytes, false};
    int64_t before = 0;
    int64_t last = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t next = llround(values[i] * scale);
        if (i < 2) {
            put_little_endian(bytes, (uint32_t)next, 4);
        } else {
            put_integer(&to, (uint32_t)(next - last - (last - before)));
        }
        before = last;
        last = next;
    }
    return scale >= 1;
}

bool coe_numpress_encode(coe_packing packing, const double *values, size_t count,
                         GByteArray *bytes) {
    if (packing == COE_NUMPRESS_LINEAR) {
        return encode_linear(values, count, bytes);
    }
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, values[i]);
        if (!(values[i] >= 0 && values[i] < INT32_MAX)) {
            return false;
        }
    }
    double scale = floor(UINT16_MAX / fmax(1, log1p(largest)));
    if (packing == COE_NUMPRESS_SLOF) {
        put_scale(bytes, scale);
    }
    spelling to = {bytes, false};
    for (size_t i = 0; i < count; i++) {
        if (packing == COE_NUMPRESS_SLOF) {
            put_little_endian(bytes, (uint32_t)lround(log1p(values[i]) * scale), 2);
        } else {
            put_integer(&to, (uint32_t)lround(values[i]));
        }
    }
    return true;
}
