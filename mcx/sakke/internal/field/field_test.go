package field

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

// samples are random elements, and those whose limbs strain the carries.
func samples() []Element {
	var all []Element
	for _, n := range []int64{0, 1, 2} {
		all = append(all, limbsOf(big.NewInt(n)), limbsOf(new(big.Int).Sub(prime, big.NewInt(n+1))))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for len(all) < 60 {
		var e Element
		for i := range e {
			e[i] = []uint64{0, 1<<64 - 1, random.Uint64(), random.Uint64()}[random.IntN(4)]
		}
		if e[limbs-1] < primeLimbs[limbs-1] {
			all = append(all, e)
		}
	}
	return all
}

// value leaves Montgomery form by math/big alone.
func value(e Element) *big.Int {
	n := new(big.Int)
	for i := limbs - 1; i >= 0; i-- {
		n.Lsh(n, 64).Or(n, new(big.Int).SetUint64(e[i]))
	}
	if n.Cmp(prime) >= 0 {
		return big.NewInt(-1)
	}
	return n.Mod(n.Mul(n, rInverse), prime)
}

var rInverse = new(big.Int).ModInverse(new(big.Int).Lsh(big.NewInt(1), 1024), prime)

func TestAgreesWithMathBig(t *testing.T) {
	check := func(op string, got Element, want *big.Int) {
		t.Helper()
		if want.Mod(want, prime); value(got).Cmp(want) != 0 {
			t.Fatalf("%s: got %x, want %x", op, value(got), want)
		}
	}
	all := samples()
	for _, x := range all {
		a := value(x)
		z := x
		z.Square(&z)
		check("Square", z, new(big.Int).Mul(a, a))
		z.Neg(&x)
		check("Neg", z, new(big.Int).Neg(a))
		if !z.SetBytes(x.Bytes()) || z != x || new(big.Int).SetBytes(x.Bytes()).Cmp(a) != 0 {
			t.Fatalf("%x does not survive encoding", a)
		}
		for _, y := range all {
			b := value(y)
			z = x
			z.Mul(&z, &y)
			check("Mul", z, new(big.Int).Mul(a, b))
			z = y
			z.Add(&x, &z)
			check("Add", z, new(big.Int).Add(a, b))
			z = y
			z.Sub(&x, &z)
			check("Sub", z, new(big.Int).Sub(a, b))
		}
	}
	inverses := []Element{all[1], all[2], all[3], all[4]}
	InvertAll(inverses)
	for i, inverse := range inverses {
		check("InvertAll", inverse, new(big.Int).ModInverse(value(all[i+1]), prime))
	}
	if new(Element).SetBytes(prime.Bytes()) {
		t.Error("p was taken as an element")
	}
}

func BenchmarkMul(b *testing.B) {
	x, y := rSquared, one
	for b.Loop() {
		x.Mul(&x, &y)
	}
}
