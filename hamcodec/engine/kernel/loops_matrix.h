/* out[j] = sum of A[j][i] * in[i], on planes or on rows. */

FN void apply_step(const Matrix *m, const u8 *src, size_t src_stride, u8 *dst, size_t dst_stride) {
    const u32 *source = m->source;
    size_t block = 0;
    for (const Band *band = m->bands; band < m->bands + m->band_count; band++) {
        if (band->height == 1) {
            V sum[UNROLL];
            EACH(u, UNROLL) sum[u] = splat(band->constant[0]);
            EACH(term, band->copied) {
                const u8 *in = src + *source++ * src_stride;
                EACH(u, UNROLL) sum[u] = vxor(sum[u], load(in + u * WIDTH));
            }
            EACH(term, band->mixed) {
                const u8 *in = src + *source++ * src_stride;
                Factor f = factor(m->affine + block, m->nibbles + block);
                block++;
                EACH(u, UNROLL) sum[u] = vxor(sum[u], times(f, operand(load(in + u * WIDTH))));
            }
            EACH(u, UNROLL) store(dst + band->target[0] * dst_stride + u * WIDTH, sum[u]);
            continue;
        }
        V sum[BAND][UNROLL];
        EACH(h, BAND) EACH(u, UNROLL) sum[h][u] = splat(band->constant[h]);
        EACH(term, band->mixed) {
            const u8 *in = src + *source++ * src_stride;
            Operand x[UNROLL];
            EACH(u, UNROLL) x[u] = operand(load(in + u * WIDTH));
            EACH(h, BAND) {
                Factor f = factor(m->affine + block + h, m->nibbles + block + h);
                EACH(u, UNROLL) sum[h][u] = vxor(sum[h][u], times(f, x[u]));
            }
            block += BAND;
        }
        EACH(h, BAND) EACH(u, UNROLL)
            store(dst + band->target[h] * dst_stride + u * WIDTH, sum[h][u]);
    }
}

FN void apply_byte(const Matrix *m, const u8 *src, size_t src_stride, u8 *dst, size_t dst_stride) {
    const u32 *source = m->source;
    const Nibbles *block = m->nibbles;
    for (const Band *band = m->bands; band < m->bands + m->band_count; band++) {
        u8 sum[BAND];
        memcpy(sum, band->constant, BAND);
        EACH(term, band->copied) sum[0] ^= src[*source++ * src_stride];
        EACH(term, band->mixed) {
            u8 x = src[*source++ * src_stride];
            EACH(h, band->height) sum[h] ^= block[h].low[x & 15] ^ block[h].high[x >> 4];
            block += band->height;
        }
        EACH(h, band->height) dst[band->target[h] * dst_stride] = sum[h];
    }
}

FN void combine(const Matrix *m, const u8 *src, size_t src_stride, u8 *dst, size_t dst_stride,
                size_t length) {
    if (length < STEP) {
        EACH(at, length) apply_byte(m, src + at, src_stride, dst + at, dst_stride);
        return;
    }
    /* No output is also an input, so the last step may overlap the one before. */
    for (size_t at = 0; at < length; at += STEP) {
        size_t from = at + STEP > length ? length - STEP : at;
        apply_step(m, src + from, src_stride, dst + from, dst_stride);
    }
}

/* STEP rows become planes of STEP bytes, 16 columns at a time. Reads up to 15 bytes too far. */
FN void rows_to_planes(const u8 *rows, size_t size, u8 *planes) {
    for (size_t column = 0; column < size; column += 16)
        EACH(u, UNROLL) {
            const u8 *first = rows + u * WIDTH * size + column;
            V tile[16];
            EACH(i, 16) tile[i] = load_lanes(first + i * (WIDTH / 16) * size, size);
            transpose16(tile);
            EACH(i, 16) store(planes + (column + i) * STEP + u * WIDTH, tile[i]);
        }
}

/* A row's last store spills into the next row, so stores go in an order that overwrites spills. */
FN void planes_to_rows(const u8 *planes, u8 *rows, size_t size) {
    for (size_t column = (size + 15) / 16 * 16; column;) {
        column -= 16;
        EACH(u, UNROLL) {
            u8 *first = rows + u * WIDTH * size + column;
            V tile[16];
            EACH(i, 16) tile[i] = load(planes + (column + i) * STEP + u * WIDTH);
            transpose16(tile);
            EACH(i, 16) store_lanes(first + i * (WIDTH / 16) * size, size, tile[i]);
        }
    }
}

FN int map_rows(const Matrix *m, const u8 *src, size_t in_size, u8 *dst, size_t out_size,
                size_t count) {
    size_t in_room = (in_size + 16) * STEP, out_room = (out_size + 16) * STEP;
    u8 *memory = calloc(2 * (in_room + out_room) + 64, 1);
    if (!memory) return 0;
    u8 *in_planes = memory + (64 - (uintptr_t)memory % 64), *out_planes = in_planes + in_room;
    u8 *in_copy = out_planes + out_room, *out_copy = in_copy + in_room;
    for (size_t row = 0; row < count; row += STEP) {
        size_t rows = count - row < STEP ? count - row : STEP;
        int near_end = count - row < STEP + 16; /* too near for whole loads and stores */
        const u8 *in = src + row * in_size;
        u8 *out = dst + row * out_size;
        rows_to_planes(near_end ? memcpy(in_copy, in, rows * in_size) : in, in_size, in_planes);
        apply_step(m, in_planes, STEP, out_planes, STEP);
        planes_to_rows(out_planes, near_end ? out_copy : out, out_size);
        if (near_end) memcpy(out, out_copy, rows * out_size);
    }
    free(memory);
    return 1;
}

FN void xor_bytes(u8 *dst, const u8 *a, const u8 *b, size_t length) {
    size_t at = 0;
    for (; at + WIDTH <= length; at += WIDTH) store(dst + at, vxor(load(a + at), load(b + at)));
    for (; at < length; at++) dst[at] = a[at] ^ b[at];
}
