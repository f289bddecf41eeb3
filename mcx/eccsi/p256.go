package eccsi

import (
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"math/big"

	"filippo.io/nistec"
)

// order is q.
var order = elliptic.P256().Params().N

func integer(b []byte) *big.Int { return new(big.Int).SetBytes(b) }

func octets(n *big.Int) []byte { return n.FillBytes(make([]byte, ScalarSize)) }

// reduced reduces n modulo q in place.
func reduced(n *big.Int) *big.Int { return n.Mod(n, order) }

func hash(parts ...[]byte) []byte {
	h := sha256.New()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

func parseScalar(name string, b []byte) (*big.Int, error) {
	n := integer(b)
	if n.Sign() == 0 || n.Cmp(order) >= 0 {
		return nil, fmt.Errorf("the ECCSI %s is not in the range 1 to q-1", name)
	}
	return n, nil
}

func randomScalar() *big.Int {
	for b := make([]byte, ScalarSize); ; {
		rand.Read(b)
		if n, err := parseScalar("scalar", b); err == nil {
			return n
		}
	}
}

func parsePoint(name string, b []byte) (*nistec.P256Point, error) {
	if len(b) != PointSize {
		return nil, fmt.Errorf("%w: %s has %d octets, want %d", ErrPoint, name, len(b), PointSize)
	}
	if b[0] != 4 {
		return nil, fmt.Errorf("%w: %s starts with %#02x, want 0x04 (uncompressed)", ErrPoint, name, b[0])
	}
	point, err := nistec.NewP256Point().SetBytes(b)
	if err != nil {
		return nil, fmt.Errorf("%w: %s is not on the curve", ErrPoint, name)
	}
	return point, nil
}

// mul returns [k]p, for k below 2^256.
func mul(p *nistec.P256Point, k *big.Int) *nistec.P256Point {
	product, _ := nistec.NewP256Point().ScalarMult(p, octets(k)) // fails only on a scalar's length
	return product
}

// mulBase returns [k]G, for k below 2^256.
func mulBase(k *big.Int) *nistec.P256Point {
	product, _ := nistec.NewP256Point().ScalarBaseMult(octets(k)) // fails only on a scalar's length
	return product
}
