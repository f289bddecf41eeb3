package sakke

import (
	"math/big"
	"math/bits"

	"mcxbench/mcx/sakke/internal/field"
)

// A comb multiplies a fixed base by reading a scalar as combTeeth rows of
// combColumns bits. Entry i-1 of its table is the sum, over the bits j set in i,
// of the base times 2^(j·combColumns). Each column then costs one doubling and one addition.
const (
	combTeeth   = 8
	combColumns = 8 * field.Size / combTeeth
	combEntries = 1<<combTeeth - 1
)

func combIndex(k *big.Int, column int) (index uint) {
	for tooth := range combTeeth {
		index |= k.Bit(tooth*combColumns+column) << tooth
	}
	return index
}

// pointComb is the comb of a point of order q.
type pointComb [combEntries]affine

func newPointComb(base *affine) *pointComb {
	rows := []jacobian{base.jacobian()}
	for p := rows[0]; len(rows) < combTeeth; rows = append(rows, p) {
		for range combColumns {
			p.double()
		}
	}
	teeth, _ := normalise(rows)
	sums := make([]jacobian, combEntries+1)
	for i := uint(1); i <= combEntries; i++ {
		sums[i] = sums[i&(i-1)]
		sums[i].add(&teeth[bits.TrailingZeros(i)])
	}
	table, _ := normalise(sums[1:])
	return (*pointComb)(table)
}

// multiple is a scalar, below 2^1024, times the base of a comb.
type multiple struct {
	scalar *big.Int
	base   *pointComb
}

// sum adds up the multiples, which share their doublings.
func sum(terms ...multiple) (p jacobian) {
	for column := combColumns - 1; column >= 0; column-- {
		if !p.isInfinity() {
			p.double()
		}
		for _, term := range terms {
			if i := combIndex(term.scalar, column); i != 0 {
				p.add(&term.base[i-1])
			}
		}
	}
	return p
}

// powerComb is the comb of an element of PF_p, with each entry as its representative in F_p.
type powerComb [combEntries]field.Element

func newPowerComb(base *field.Element) *powerComb {
	var teeth [combTeeth]field.Element
	v := projective{field.One(), *base}
	for i := range teeth {
		teeth[i] = v.representative()
		for range combColumns {
			v.square()
		}
	}
	products := make([]projective, combEntries+1)
	products[0].re = field.One()
	comb := new(powerComb)
	for i := uint(1); i <= combEntries; i++ {
		products[i] = products[i&(i-1)]
		products[i].mul(&teeth[bits.TrailingZeros(i)])
		comb[i-1] = products[i].re
	}
	field.InvertAll(comb[:])
	for i := range comb {
		comb[i].Mul(&comb[i], &products[i+1].im)
	}
	return comb
}

// power returns the base to the power k.
func (c *powerComb) power(k *big.Int) field.Element {
	v := projective{re: field.One()}
	for column := combColumns - 1; column >= 0; column-- {
		v.square()
		if i := combIndex(k, column); i != 0 {
			v.mul(&c[i-1])
		}
	}
	return v.representative()
}
