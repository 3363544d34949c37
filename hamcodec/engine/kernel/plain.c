/* The kernel for any processor. */
#include "kernel.h"

#define KERNEL kernel_c
#define NAME "c"
#define FN static inline
#define WIDTH 16
#define UNROLL 4

typedef struct { u64 a, b; } V;
typedef V Operand;
typedef const Nibbles *Factor;

FN V load(const u8 *p) { V v; memcpy(&v, p, 16); return v; }
FN void store(u8 *p, V v) { memcpy(p, &v, 16); }
FN V splat(u8 x) { return (V){x * 0x0101010101010101u, x * 0x0101010101010101u}; }
FN V vxor(V x, V y) { return (V){x.a ^ y.a, x.b ^ y.b}; }
FN V vand(V x, V y) { return (V){x.a & y.a, x.b & y.b}; }
FN V vor(V x, V y) { return (V){x.a | y.a, x.b | y.b}; }
FN V vandnot(V x, V y) { return (V){~x.a & y.a, ~x.b & y.b}; }
FN int is_zero(V x) { return !(x.a | x.b); }
FN u64 nonzero_bytes(V x) { return nonzero_bytes64(x.a) | nonzero_bytes64(x.b) << 8; }

FN V load_lanes(const u8 *p, size_t stride) { (void)stride; return load(p); }
FN void store_lanes(u8 *p, size_t stride, V v) { (void)stride; store(p, v); }

FN void transpose16(V *tile) {
    u8 bytes[16][16], *out = (u8 *)tile;
    memcpy(bytes, tile, sizeof bytes);
    for (int i = 0; i < 16; i++)
        for (int j = 0; j < 16; j++) out[16 * i + j] = bytes[j][i];
}

FN Operand operand(V x) { return x; }
FN Factor factor(const u64 *affine, const Nibbles *nibbles) { (void)affine; return nibbles; }

/* Each bit of every byte picks its image; no product reaches into the next byte. */
FN u64 times64(Factor f, u64 x) {
    u64 sum = 0;
    for (int bit = 0; bit < 4; bit++)
        sum ^= (x >> bit & 0x0101010101010101u) * f->low[1 << bit] ^
               (x >> (bit + 4) & 0x0101010101010101u) * f->high[1 << bit];
    return sum;
}
FN V times(Factor f, Operand x) { return (V){times64(f, x.a), times64(f, x.b)}; }

FN V add64(V x, V y) { return (V){x.a + y.a, x.b + y.b}; }
FN V swap64(V x) { return (V){x.b, x.a}; }
FN V halves_product(V x) { return (V){(u32)x.a * (x.a >> 32), (u32)x.b * (x.b >> 32)}; }

#include "loops.h"
