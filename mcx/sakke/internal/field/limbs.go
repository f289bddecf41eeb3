package field

import "math/bits"

// The compiler keeps a carry in the flags only within straight-line code, so the chains here are written out.

// negInverse is -1/p mod 2^64.
const negInverse = 0x290420077c8f2f3d

// mac adds x·y to the three-limb sum c.
func mac(x, y, c0, c1, c2 uint64) (uint64, uint64, uint64) {
	hi, lo := bits.Mul64(x, y)
	c0, carry := bits.Add64(c0, lo, 0)
	c1, carry = bits.Add64(c1, hi, carry)
	c2, _ = bits.Add64(c2, 0, carry)
	return c0, c1, c2
}

// factors holds one limb for the product x·y, and one for the multiple of p that reduces it.
type factors struct{ product, reduction uint64 }

// column adds both products of u[i] and v[i], for each i below n, to the two-limb sum c.
// Besides saving a loop, the cases keep the compiler from making all products first and spilling them.
//
//go:norace
func column(u, v *[limbs]factors, n int, c0, c1 uint64) (_, _, c2 uint64) {
	switch n {
	case 16:
		c0, c1, c2 = mac(u[15].product, v[15].product, c0, c1, c2)
		c0, c1, c2 = mac(u[15].reduction, v[15].reduction, c0, c1, c2)
		fallthrough
	case 15:
		c0, c1, c2 = mac(u[14].product, v[14].product, c0, c1, c2)
		c0, c1, c2 = mac(u[14].reduction, v[14].reduction, c0, c1, c2)
		fallthrough
	case 14:
		c0, c1, c2 = mac(u[13].product, v[13].product, c0, c1, c2)
		c0, c1, c2 = mac(u[13].reduction, v[13].reduction, c0, c1, c2)
		fallthrough
	case 13:
		c0, c1, c2 = mac(u[12].product, v[12].product, c0, c1, c2)
		c0, c1, c2 = mac(u[12].reduction, v[12].reduction, c0, c1, c2)
		fallthrough
	case 12:
		c0, c1, c2 = mac(u[11].product, v[11].product, c0, c1, c2)
		c0, c1, c2 = mac(u[11].reduction, v[11].reduction, c0, c1, c2)
		fallthrough
	case 11:
		c0, c1, c2 = mac(u[10].product, v[10].product, c0, c1, c2)
		c0, c1, c2 = mac(u[10].reduction, v[10].reduction, c0, c1, c2)
		fallthrough
	case 10:
		c0, c1, c2 = mac(u[9].product, v[9].product, c0, c1, c2)
		c0, c1, c2 = mac(u[9].reduction, v[9].reduction, c0, c1, c2)
		fallthrough
	case 9:
		c0, c1, c2 = mac(u[8].product, v[8].product, c0, c1, c2)
		c0, c1, c2 = mac(u[8].reduction, v[8].reduction, c0, c1, c2)
		fallthrough
	case 8:
		c0, c1, c2 = mac(u[7].product, v[7].product, c0, c1, c2)
		c0, c1, c2 = mac(u[7].reduction, v[7].reduction, c0, c1, c2)
		fallthrough
	case 7:
		c0, c1, c2 = mac(u[6].product, v[6].product, c0, c1, c2)
		c0, c1, c2 = mac(u[6].reduction, v[6].reduction, c0, c1, c2)
		fallthrough
	case 6:
		c0, c1, c2 = mac(u[5].product, v[5].product, c0, c1, c2)
		c0, c1, c2 = mac(u[5].reduction, v[5].reduction, c0, c1, c2)
		fallthrough
	case 5:
		c0, c1, c2 = mac(u[4].product, v[4].product, c0, c1, c2)
		c0, c1, c2 = mac(u[4].reduction, v[4].reduction, c0, c1, c2)
		fallthrough
	case 4:
		c0, c1, c2 = mac(u[3].product, v[3].product, c0, c1, c2)
		c0, c1, c2 = mac(u[3].reduction, v[3].reduction, c0, c1, c2)
		fallthrough
	case 3:
		c0, c1, c2 = mac(u[2].product, v[2].product, c0, c1, c2)
		c0, c1, c2 = mac(u[2].reduction, v[2].reduction, c0, c1, c2)
		fallthrough
	case 2:
		c0, c1, c2 = mac(u[1].product, v[1].product, c0, c1, c2)
		c0, c1, c2 = mac(u[1].reduction, v[1].reduction, c0, c1, c2)
		fallthrough
	case 1:
		c0, c1, c2 = mac(u[0].product, v[0].product, c0, c1, c2)
		c0, c1, c2 = mac(u[0].reduction, v[0].reduction, c0, c1, c2)
	}
	return c0, c1, c2
}

// Mul sets z to x·y. It sums x·y + m·p column by column, choosing each limb of m
// so that the column's low limb becomes zero.
//
//go:norace
func (z *Element) Mul(x, y *Element) {
	// u holds x and m, and v holds y and p in reverse, so that a column pairs equal indexes.
	var u, v [2 * limbs]factors
	for i := range limbs {
		u[i].product = x[i]
		v[limbs-1-i] = factors{y[i], primeLimbs[i]}
	}
	var t Element
	var c0, c1, c2 uint64
	for k := range limbs {
		c0, c1, c2 = column((*[limbs]factors)(u[:]), (*[limbs]factors)(v[limbs-1-k:]), k+1, c0, c1)
		u[k].reduction = c0 * negInverse
		_, c0, c1 = mac(u[k].reduction, primeLimbs[0], c0, c1, c2)
	}
	for k := range limbs {
		t[k], c0, c1 = column((*[limbs]factors)(u[k+1:]), (*[limbs]factors)(v[:]), limbs-1-k, c0, c1)
	}
	z.reduce(&t, c0)
}

// Square sets z to x·x.
func (z *Element) Square(x *Element) { z.Mul(x, x) }

// Add sets z to x+y.
//
//go:norace
func (z *Element) Add(x, y *Element) {
	var t Element
	carry := t.addLimbs(x, y)
	z.reduce(&t, carry)
}

// Sub sets z to x-y.
func (z *Element) Sub(x, y *Element) {
	if z.subLimbs(x, y) != 0 {
		z.addLimbs(z, &primeLimbs)
	}
}

// reduce sets z to top·2^1024 + t mod p, for a value below 2p. t must not alias z.
//
//go:norace
func (z *Element) reduce(t *Element, top uint64) {
	if z.subLimbs(t, &primeLimbs) > top {
		*z = *t
	}
}

//go:norace
func (z *Element) addLimbs(x, y *Element) (carry uint64) {
	z[0], carry = bits.Add64(x[0], y[0], carry)
	z[1], carry = bits.Add64(x[1], y[1], carry)
	z[2], carry = bits.Add64(x[2], y[2], carry)
	z[3], carry = bits.Add64(x[3], y[3], carry)
	z[4], carry = bits.Add64(x[4], y[4], carry)
	z[5], carry = bits.Add64(x[5], y[5], carry)
	z[6], carry = bits.Add64(x[6], y[6], carry)
	z[7], carry = bits.Add64(x[7], y[7], carry)
	z[8], carry = bits.Add64(x[8], y[8], carry)
	z[9], carry = bits.Add64(x[9], y[9], carry)
	z[10], carry = bits.Add64(x[10], y[10], carry)
	z[11], carry = bits.Add64(x[11], y[11], carry)
	z[12], carry = bits.Add64(x[12], y[12], carry)
	z[13], carry = bits.Add64(x[13], y[13], carry)
	z[14], carry = bits.Add64(x[14], y[14], carry)
	z[15], carry = bits.Add64(x[15], y[15], carry)
	return carry
}

//go:norace
func (z *Element) subLimbs(x, y *Element) (borrow uint64) {
	z[0], borrow = bits.Sub64(x[0], y[0], borrow)
	z[1], borrow = bits.Sub64(x[1], y[1], borrow)
	z[2], borrow = bits.Sub64(x[2], y[2], borrow)
	z[3], borrow = bits.Sub64(x[3], y[3], borrow)
	z[4], borrow = bits.Sub64(x[4], y[4], borrow)
	z[5], borrow = bits.Sub64(x[5], y[5], borrow)
	z[6], borrow = bits.Sub64(x[6], y[6], borrow)
	z[7], borrow = bits.Sub64(x[7], y[7], borrow)
	z[8], borrow = bits.Sub64(x[8], y[8], borrow)
	z[9], borrow = bits.Sub64(x[9], y[9], borrow)
	z[10], borrow = bits.Sub64(x[10], y[10], borrow)
	z[11], borrow = bits.Sub64(x[11], y[11], borrow)
	z[12], borrow = bits.Sub64(x[12], y[12], borrow)
	z[13], borrow = bits.Sub64(x[13], y[13], borrow)
	z[14], borrow = bits.Sub64(x[14], y[14], borrow)
	z[15], borrow = bits.Sub64(x[15], y[15], borrow)
	return borrow
}
