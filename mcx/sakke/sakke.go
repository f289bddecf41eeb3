// Package sakke is Sakai-Kasahara key encryption (RFC 6508) with parameter set 1
// of RFC 6509, as the KMS, the sender and the receiver.
//
// Keys are safe for concurrent use. Each builds its tables on first use, so keep
// a key and do not parse it again for each message. The arithmetic does not run
// in constant time: it is meant for a test network's keys.
package sakke

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"sync"

	"mcxbench/mcx/sakke/internal/field"
)

// Lengths in octets.
const (
	SecretSize       = 16                     // the shared secret value, SSV
	PointSize        = 1 + 2*field.Size       // a public key or a receiver key
	EncapsulatedSize = PointSize + SecretSize // R ‖ H
)

// The ways in which input is refused. Errors wrap these.
var (
	ErrPoint        = errors.New("invalid SAKKE point")
	ErrReceiverKey  = errors.New("the SAKKE receiver key was not issued for this identity by this KMS")
	ErrEncapsulated = errors.New("the SAKKE data was altered, or was made for another identity or KMS")
)

var errOrder = fmt.Errorf("%w: it is not in the subgroup of order q", ErrPoint)

// MasterKey is a KMS's master secret z.
type MasterKey struct {
	secret *big.Int
	public *PublicKey
}

// GenerateMasterKey returns a random master key.
func GenerateMasterKey() *MasterKey {
	for {
		b := make([]byte, field.Size)
		rand.Read(b)
		b[0] &= 0x3f // q has 1022 bits
		if m, err := ParseMasterKey(b); err == nil {
			return m
		}
	}
}

// ParseMasterKey reads z as a big-endian integer from 2 to q-1.
func ParseMasterKey(b []byte) (*MasterKey, error) {
	z := new(big.Int).SetBytes(b)
	if z.BitLen() < 2 || z.Cmp(order) >= 0 {
		return nil, errors.New("the SAKKE master secret is not in the range 2 to q-1")
	}
	point := sum(multiple{z, generatorComb()})
	return &MasterKey{z, newPublicKey(point.affine())}, nil
}

// Bytes reveals z, in 128 octets.
func (m *MasterKey) Bytes() []byte { return m.secret.FillBytes(make([]byte, field.Size)) }

// Public returns the KMS public key Z.
func (m *MasterKey) Public() *PublicKey { return m.public }

// Issue returns the receiver key of an identity (RFC 6508 6.1.1).
func (m *MasterKey) Issue(id []byte) (*ReceiverKey, error) {
	k := new(big.Int).SetBytes(id)
	if k.ModInverse(k.Add(k, m.secret), order) == nil {
		return nil, errors.New("this identity has no SAKKE key under this master secret")
	}
	product := sum(multiple{k, generatorComb()})
	point := product.affine()
	return &ReceiverKey{&point, sync.OnceValue(func() millerLines { return newMillerLines(&point) })}, nil
}

// PublicKey is a KMS's public key Z, the PubEncKey of its certificate.
type PublicKey struct {
	point affine
	comb  func() *pointComb
}

func newPublicKey(point affine) *PublicKey {
	return &PublicKey{point, sync.OnceValue(func() *pointComb { return newPointComb(&point) })}
}

// ParsePublicKey reads an uncompressed point. One off the curve or outside the subgroup gives ErrPoint.
func ParsePublicKey(b []byte) (*PublicKey, error) {
	point, err := parsePoint(b)
	if err != nil {
		return nil, err
	}
	if !point.hasOrderQ() {
		return nil, errOrder
	}
	return newPublicKey(point), nil
}

// Bytes returns the key as an uncompressed point.
func (z *PublicKey) Bytes() []byte { return z.point.bytes() }

// Encapsulate returns R ‖ H, from which only the identity can recover the secret (RFC 6508 6.2.1).
func (z *PublicKey) Encapsulate(id []byte, secret [SecretSize]byte) []byte {
	r := exponent(secret, id)
	product := z.commitment(id, r)
	point := product.affine()
	w := pairingBaseComb().power(r)
	hint := masked(secret, &w)
	return append(point.bytes(), hint[:]...)
}

// commitment returns [r]([b]P + Z) as [r·b]P + [r]Z, in which both bases are fixed.
func (z *PublicKey) commitment(id []byte, r *big.Int) jacobian {
	rb := new(big.Int).SetBytes(id)
	rb.Mod(rb.Mul(rb, r), order)
	return sum(multiple{rb, generatorComb()}, multiple{r, z.comb()})
}

// ReceiverKey is an identity's receiver secret key, the UserDecryptKey of a key set.
type ReceiverKey struct {
	point *affine // behind a pointer, which printing the key does not follow
	lines func() millerLines
}

// ParseReceiverKey reads an uncompressed point. One off the curve or outside the subgroup gives ErrPoint.
func ParseReceiverKey(b []byte) (*ReceiverKey, error) {
	point, err := parsePoint(b)
	if err != nil {
		return nil, err
	}
	lines := newMillerLines(&point)
	if lines == nil {
		return nil, errOrder
	}
	return &ReceiverKey{&point, func() millerLines { return lines }}, nil
}

// Bytes reveals the key as an uncompressed point.
func (k *ReceiverKey) Bytes() []byte { return k.point.bytes() }

// Validate returns ErrReceiverKey unless the KMS issued the key to the identity (RFC 6508 6.1.2).
func (k *ReceiverKey) Validate(kms *PublicKey, id []byte) error {
	b := new(big.Int).SetBytes(id)
	total := sum(multiple{b.Mod(b, order), generatorComb()})
	total.add(&kms.point)
	if point := total.affine(); k.lines().pair(&point) != pairingBase {
		return ErrReceiverKey
	}
	return nil
}

// Decapsulate recovers and validates the secret in R ‖ H (RFC 6508 6.2.2). It
// gives ErrPoint if R is off the curve, and otherwise fails with ErrEncapsulated.
func (k *ReceiverKey) Decapsulate(kms *PublicKey, id, data []byte) ([SecretSize]byte, error) {
	var none [SecretSize]byte
	if len(data) != EncapsulatedSize {
		return none, fmt.Errorf("%w: %d octets, want %d", ErrEncapsulated, len(data), EncapsulatedSize)
	}
	point, err := parsePoint(data[:PointSize])
	if err != nil {
		return none, err
	}
	w := k.lines().pair(&point)
	secret := masked([SecretSize]byte(data[PointSize:]), &w)
	// This also refuses an R outside the subgroup, since the commitment is inside it.
	if test := kms.commitment(id, exponent(secret, id)); !test.equals(&point) {
		return none, ErrEncapsulated
	}
	return secret, nil
}
