// Package field is arithmetic modulo the 1024-bit prime of SAKKE's parameter
// set 1 (RFC 6509 appendix A), in Montgomery form on 64-bit limbs.
//
// The limb routines are marked go:norace: they touch only their arguments, and
// the race detector would make them many times slower.
package field

import (
	"encoding/binary"
	"math/big"
)

// Size is the length of an encoded element in octets.
const Size = 128

const limbs = Size / 8

// Element is x·2^1024 mod p for some x, least significant limb first. It is
// always reduced, so elements compare with ==. Any argument may alias the result.
type Element [limbs]uint64

var (
	prime, _ = new(big.Int).SetString(""+
		"997ABB1F0A563FDA65C61198DAD0657A416C0CE19CB48261BE9AE358B3E01A2E"+
		"F40AAB27E2FC0F1B228730D531A59CB0E791B39FF7C88A19356D27F4A666A6D0"+
		"E26C6487326B4CD4512AC5CD65681CE1B6AFF4A831852A82A7CF3C521C3C09AA"+
		"9F94D6AF56971F1FFCE3E82389857DB080C5DF10AC7ACE87666D807AFEA85FEB", 16)
	primeLimbs = limbsOf(prime)
	rSquared   = limbsOf(new(big.Int).Exp(big.NewInt(2), big.NewInt(2*8*Size), prime))
	one        = limbsOf(new(big.Int).Exp(big.NewInt(2), big.NewInt(8*Size), prime))
)

// Prime returns p.
func Prime() *big.Int { return new(big.Int).Set(prime) }

// One returns the element 1.
func One() Element { return one }

// limbsOf splits n into limbs, with no conversion to Montgomery form.
func limbsOf(n *big.Int) (z Element) {
	var b [Size]byte
	n.FillBytes(b[:])
	for i := range z {
		z[i] = binary.BigEndian.Uint64(b[Size-8-8*i:])
	}
	return z
}

// SetBytes sets z to a big-endian integer, and reports whether that is below p.
func (z *Element) SetBytes(b []byte) bool {
	n := new(big.Int).SetBytes(b)
	if n.Cmp(prime) >= 0 {
		return false
	}
	*z = limbsOf(n)
	z.Mul(z, &rSquared)
	return true
}

// Bytes returns z as a big-endian integer of Size octets.
func (z *Element) Bytes() []byte {
	var plain Element
	plain.Mul(z, &Element{1})
	b := make([]byte, Size)
	for i, limb := range plain {
		binary.BigEndian.PutUint64(b[Size-8-8*i:], limb)
	}
	return b
}

// IsZero reports whether z is 0.
func (z *Element) IsZero() bool { return *z == Element{} }

// Neg sets z to -x.
func (z *Element) Neg(x *Element) { z.Sub(&Element{}, x) }

// Invert sets z to 1/x, or to 0 if x is 0.
func (z *Element) Invert(x *Element) {
	n := new(big.Int).SetBytes(x.Bytes())
	if n.ModInverse(n, prime) == nil {
		*z = Element{}
		return
	}
	z.SetBytes(n.Bytes())
}

// InvertAll inverts every element at the price of one inversion. If one of them is 0, all become 0.
func InvertAll(elements []Element) {
	before := make([]Element, len(elements))
	product := one
	for i := range elements {
		before[i] = product
		product.Mul(&product, &elements[i])
	}
	product.Invert(&product)
	for i := len(elements) - 1; i >= 0; i-- {
		element := elements[i]
		elements[i].Mul(&product, &before[i])
		product.Mul(&product, &element)
	}
}
