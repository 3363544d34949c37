/* Biased coins from bit-sliced Trivium: each bit of a vector is a generator of its own. */

enum { COIN_SLACK = 192 };

FN void toss_coins(u8 *state, u32 chance, u8 *out, size_t rows) {
    /* The registers shift by sliding a window down this array. */
    V window[COIN_SLACK + COIN_STATE];
    unsigned lowest = lowest_bit(chance);
    for (size_t lane = 0; lane < COIN_ROW; lane += WIDTH) {
        V *s = window + COIN_SLACK;
        EACH(i, COIN_STATE) s[i] = load(state + i * COIN_ROW + lane);
        EACH(row, rows) {
            if (s - window < COIN_DIGITS)
                s = memmove(window + COIN_SLACK, s, COIN_STATE * sizeof *s);
            V heads = splat(0);
            for (unsigned digit = lowest; digit < COIN_DIGITS; digit++) {
                V a = vxor(s[65], s[92]), b = vxor(s[161], s[176]), c = vxor(s[242], s[287]);
                V fair = vxor(vxor(a, b), c);
                s[92] = vxor(vxor(a, vand(s[90], s[91])), s[170]);
                s[176] = vxor(vxor(b, vand(s[174], s[175])), s[263]);
                s[-1] = vxor(vxor(c, vand(s[285], s[286])), s[68]);
                s--;
                V either = splat(chance >> digit & 1 ? 0xFF : 0);
                heads = vor(vand(heads, fair), vand(either, vor(heads, fair)));
            }
            store(out + row * COIN_ROW + lane, heads);
        }
        EACH(i, COIN_STATE) store(state + i * COIN_ROW + lane, s[i]);
    }
}
