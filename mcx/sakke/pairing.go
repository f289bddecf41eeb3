package sakke

import (
	"math/big"
	"slices"
	"sync"

	"mcxbench/mcx/sakke/internal/field"
)

// projective is re + i·im in F_p², taken up to a factor in F_p: an element of PF_p (RFC 6508 2.1).
type projective struct{ re, im field.Element }

func (v *projective) square() {
	var sum, difference field.Element
	sum.Add(&v.re, &v.im)
	difference.Sub(&v.re, &v.im)
	v.im.Mul(&v.re, &v.im)
	v.im.Add(&v.im, &v.im)
	v.re.Mul(&sum, &difference)
}

// mul multiplies v by 1 + i·t.
func (v *projective) mul(t *field.Element) {
	var reT, imT field.Element
	reT.Mul(&v.re, t)
	imT.Mul(&v.im, t)
	v.re.Sub(&v.re, &imT)
	v.im.Add(&v.im, &reT)
}

// representative returns im/re.
func (v *projective) representative() (t field.Element) {
	t.Invert(&v.re)
	t.Mul(&t, &v.im)
	return t
}

// step is one operation on the running point of Miller's algorithm.
type step uint8

const (
	stepDouble step = iota
	stepAdd
	stepSubtract
)

// millerSteps takes a point to q-1 times itself, by the non-adjacent form of q-1.
var millerSteps = sync.OnceValue(func() []step {
	var steps []step
	one := big.NewInt(1)
	for k := new(big.Int).Sub(order, one); k.Cmp(one) > 0; k.Rsh(k, 1) {
		switch {
		case k.Bit(0) == 1 && k.Bit(1) == 1:
			steps = append(steps, stepSubtract)
			k.Add(k, one)
		case k.Bit(0) == 1:
			steps = append(steps, stepAdd)
		}
		steps = append(steps, stepDouble)
	}
	slices.Reverse(steps)
	return steps
})

// take applies a step, and returns what double or add does.
func (p *jacobian) take(s step, base, minusBase *affine) field.Element {
	switch s {
	case stepAdd:
		return p.add(base)
	case stepSubtract:
		return p.add(minusBase)
	default:
		return p.double()
	}
}

// line is y = slope·x - offset. At the distorted point (-x, i·y) it has the value slope·x + offset + i·y.
type line struct{ slope, offset field.Element }

// millerLines holds the line of each of millerSteps for one point. The pairing
// is symmetric, so a receiver draws them once for its key and not for each ciphertext.
type millerLines []line

// newMillerLines returns nil unless the point has order q.
func newMillerLines(base *affine) millerLines {
	steps := millerSteps()
	lines := make(millerLines, len(steps))
	points := make([]jacobian, len(steps))
	p, minus := base.jacobian(), base.negated()
	for i, s := range steps {
		lines[i].slope = p.take(s, base, &minus)
		points[i] = p
	}
	if !p.equals(&minus) {
		return nil
	}
	// Each line passes through the negative of the point that its step gave.
	results, inverses := normalise(points)
	for i := range lines {
		l := &lines[i]
		l.slope.Mul(&l.slope, &inverses[i])
		l.offset.Mul(&l.slope, &results[i].x)
		l.offset.Add(&l.offset, &results[i].y)
	}
	return lines
}

// pair returns the Tate-Lichtenbaum pairing of the lines' point and q (RFC 6508 3.2).
func (lines millerLines) pair(q *affine) field.Element {
	v := projective{re: field.One()}
	var re, a, b, c field.Element
	for i, s := range millerSteps() {
		if s == stepDouble {
			v.square()
		}
		re.Mul(&lines[i].slope, &q.x)
		re.Add(&re, &lines[i].offset)
		// v times re + i·q.y, in three multiplications.
		a.Mul(&v.re, &re)
		b.Mul(&v.im, &q.y)
		c.Add(&v.re, &v.im)
		re.Add(&re, &q.y)
		c.Mul(&c, &re)
		v.re.Sub(&a, &b)
		c.Sub(&c, &a)
		v.im.Sub(&c, &b)
	}
	// The cofactor (p+1)/q is 4.
	v.square()
	v.square()
	return v.representative()
}
