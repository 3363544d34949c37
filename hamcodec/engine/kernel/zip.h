/* Four perfect shuffles transpose 16 x 16 bytes, in every lane at once. */

FN void zip_round(const V *in, V *out) {
    for (int i = 0; i < 8; i++) {
        out[2 * i] = zip_low(in[i], in[i + 8]);
        out[2 * i + 1] = zip_high(in[i], in[i + 8]);
    }
}

FN ALWAYS void transpose16(V *tile) {
    V other[16];
    zip_round(tile, other);
    zip_round(other, tile);
    zip_round(tile, other);
    zip_round(other, tile);
}
