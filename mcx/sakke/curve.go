package sakke

import (
	"fmt"

	"mcxbench/mcx/sakke/internal/field"
)

// affine is a point other than infinity.
type affine struct{ x, y field.Element }

// jacobian is the point (x/z², y/z³), or infinity if z is 0.
type jacobian struct{ x, y, z field.Element }

// parsePoint reads 04 ‖ x ‖ y (RFC 6508 section 4) and checks that it is on the curve.
func parsePoint(b []byte) (a affine, err error) {
	switch {
	case len(b) != PointSize:
		return a, fmt.Errorf("%w: %d octets, want %d", ErrPoint, len(b), PointSize)
	case b[0] != 4:
		return a, fmt.Errorf("%w: first octet %#02x, want 0x04 (uncompressed)", ErrPoint, b[0])
	case !a.x.SetBytes(b[1:1+field.Size]) || !a.y.SetBytes(b[1+field.Size:]):
		return a, fmt.Errorf("%w: a coordinate is not below p", ErrPoint)
	}
	var left, right field.Element
	left.Square(&a.y)
	right.Square(&a.x)
	right.Mul(&right, &a.x)
	for range 3 {
		right.Sub(&right, &a.x)
	}
	if left != right {
		return a, fmt.Errorf("%w: it is not on the curve", ErrPoint)
	}
	return a, nil
}

func (a *affine) bytes() []byte {
	return append(append([]byte{4}, a.x.Bytes()...), a.y.Bytes()...)
}

func (a *affine) jacobian() jacobian { return jacobian{a.x, a.y, field.One()} }

func (a *affine) negated() affine {
	n := affine{x: a.x}
	n.y.Neg(&a.y)
	return n
}

func (p *jacobian) isInfinity() bool { return p.z.IsZero() }

// equals compares without an inversion.
func (p *jacobian) equals(a *affine) bool {
	return !p.isInfinity() && a.scaled(&p.z) == affine{p.x, p.y}
}

// scaled returns (x·s², y·s³).
func (a *affine) scaled(s *field.Element) (out affine) {
	var power field.Element
	power.Square(s)
	out.x.Mul(&a.x, &power)
	power.Mul(&power, s)
	out.y.Mul(&a.y, &power)
	return out
}

// affine turns infinity into (0, 0), which no key or valid ciphertext equals.
func (p *jacobian) affine() affine {
	var inverse field.Element
	inverse.Invert(&p.z)
	return (&affine{p.x, p.y}).scaled(&inverse)
}

// normalise converts finite points with one inversion, and also returns each 1/z.
func normalise(points []jacobian) ([]affine, []field.Element) {
	inverses := make([]field.Element, len(points))
	for i := range points {
		inverses[i] = points[i].z
	}
	field.InvertAll(inverses)
	out := make([]affine, len(points))
	for i := range points {
		out[i] = (&affine{points[i].x, points[i].y}).scaled(&inverses[i])
	}
	return out, inverses
}

// double sets p to 2p. The tangent's slope is the result divided by the new z.
func (p *jacobian) double() (m field.Element) {
	var t, s, yy field.Element
	// With a = -3, m = 3x² + a·z⁴ = 3(x - z²)(x + z²).
	t.Square(&p.z)
	m.Sub(&p.x, &t)
	t.Add(&p.x, &t)
	t.Mul(&m, &t)
	m.Add(&t, &t)
	m.Add(&m, &t)

	t.Add(&p.y, &p.y)
	p.z.Mul(&t, &p.z)
	yy.Square(&p.y)
	yy.Add(&yy, &yy) // 2y²
	s.Mul(&p.x, &yy)
	s.Add(&s, &s) // 4xy²
	p.x.Square(&m)
	p.x.Sub(&p.x, &s)
	p.x.Sub(&p.x, &s)
	yy.Square(&yy)
	yy.Add(&yy, &yy) // 8y⁴
	s.Sub(&s, &p.x)
	p.y.Mul(&m, &s)
	p.y.Sub(&p.y, &yy)
	return m
}

// add sets p to p+a. Where both are finite, the line's slope is the result divided by the new z.
func (p *jacobian) add(a *affine) (r field.Element) {
	if p.isInfinity() {
		*p = a.jacobian()
		return r
	}
	var h, hh, hhh, v field.Element
	u := a.scaled(&p.z)
	h.Sub(&u.x, &p.x)
	r.Sub(&u.y, &p.y)
	if h.IsZero() && r.IsZero() {
		return p.double()
	}
	p.z.Mul(&p.z, &h)
	hh.Square(&h)
	hhh.Mul(&hh, &h)
	v.Mul(&p.x, &hh)
	p.x.Square(&r)
	p.x.Sub(&p.x, &hhh)
	p.x.Sub(&p.x, &v)
	p.x.Sub(&p.x, &v)
	v.Sub(&v, &p.x)
	v.Mul(&v, &r)
	p.y.Mul(&p.y, &hhh)
	p.y.Sub(&v, &p.y)
	return r
}

// hasOrderQ reports whether [q-1]a is -a.
func (a *affine) hasOrderQ() bool {
	p, minus := a.jacobian(), a.negated()
	for _, step := range millerSteps() {
		p.take(step, a, &minus)
	}
	return p.equals(&minus)
}
