// Package eccsi is the identity-based signature scheme of RFC 6507 on P-256
// with SHA-256, as the KMS, the signer and the verifier.
//
// Keys are safe for concurrent use. Scalar arithmetic does not run in constant
// time: it is meant for a test network's keys.
package eccsi

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"filippo.io/nistec"
)

// Lengths in octets.
const (
	ScalarSize    = 32                       // KSAK and SSK
	PointSize     = 1 + 2*ScalarSize         // KPAK and PVT
	SignatureSize = 2*ScalarSize + PointSize // r ‖ s ‖ PVT
)

// The ways in which input is refused. Errors wrap these.
var (
	ErrPoint      = errors.New("invalid ECCSI point")
	ErrSigningKey = errors.New("the ECCSI signing key was not issued for this identity by this KMS")
	ErrSignature  = errors.New("the ECCSI signature does not verify")
)

// MasterKey is a KMS's secret authentication key, KSAK.
type MasterKey struct {
	secret *big.Int
	public *PublicKey
}

// GenerateMasterKey returns a random master key.
func GenerateMasterKey() *MasterKey { return newMasterKey(randomScalar()) }

// ParseMasterKey reads KSAK as a big-endian integer from 1 to q-1.
func ParseMasterKey(b []byte) (*MasterKey, error) {
	secret, err := parseScalar("KSAK", b)
	if err != nil {
		return nil, err
	}
	return newMasterKey(secret), nil
}

func newMasterKey(secret *big.Int) *MasterKey {
	return &MasterKey{secret, &PublicKey{mulBase(secret)}}
}

// Bytes reveals KSAK.
func (m *MasterKey) Bytes() []byte { return octets(m.secret) }

// Public returns KPAK.
func (m *MasterKey) Public() *PublicKey { return m.public }

// Issue returns a fresh signing key for an identity (RFC 6507 5.1.1).
func (m *MasterKey) Issue(id []byte) *SigningKey {
	for {
		if key := m.issue(id, randomScalar()); key != nil {
			return key
		}
	}
}

// issue returns nil if v will not do.
func (m *MasterKey) issue(id []byte, v *big.Int) *SigningKey {
	pvt := mulBase(v)
	hs := reduced(integer(m.public.identityHash(id, pvt)))
	ssk := new(big.Int).Mul(hs, v)
	if reduced(ssk.Add(ssk, m.secret)).Sign() == 0 || hs.Sign() == 0 {
		return nil
	}
	return &SigningKey{ssk, pvt}
}

// PublicKey is a KMS's public authentication key KPAK, the PubAuthKey of its certificate.
type PublicKey struct{ point *nistec.P256Point }

// ParsePublicKey reads an uncompressed point. One off the curve gives ErrPoint.
func ParsePublicKey(b []byte) (*PublicKey, error) {
	point, err := parsePoint("KPAK", b)
	if err != nil {
		return nil, err
	}
	return &PublicKey{point}, nil
}

// Bytes returns the key as an uncompressed point.
func (k *PublicKey) Bytes() []byte { return k.point.Bytes() }

// identityHash is HS.
func (k *PublicKey) identityHash(id []byte, pvt *nistec.P256Point) []byte {
	return hash(nistec.NewP256Point().SetGenerator().Bytes(), k.Bytes(), id, pvt.Bytes())
}

// signerPoint is Y = [HS]PVT + KPAK, which is [SSK]G for a valid key.
func (k *PublicKey) signerPoint(hs []byte, pvt *nistec.P256Point) *nistec.P256Point {
	y := mul(pvt, integer(hs))
	return y.Add(y, k.point)
}

// Verify returns ErrSignature unless the identity signed the message (RFC 6507
// 5.2.2). If the signature's PVT is off the curve, the error is ErrPoint as well.
func (k *PublicKey) Verify(id, message, signature []byte) error {
	if len(signature) != SignatureSize {
		return fmt.Errorf("%w: %d octets, want %d", ErrSignature, len(signature), SignatureSize)
	}
	r, s := signature[:ScalarSize], signature[ScalarSize:2*ScalarSize]
	pvt, err := parsePoint("PVT", signature[2*ScalarSize:])
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSignature, err)
	}
	hs := k.identityHash(id, pvt)
	j := mul(k.signerPoint(hs, pvt), integer(r))
	j.Add(j, mulBase(integer(hash(hs, r, message))))
	x, err := mul(j, integer(s)).BytesX() // fails at infinity
	if err != nil || !bytes.Equal(x, r) || integer(x).Sign() == 0 {
		return ErrSignature
	}
	return nil
}

// SigningKey is an identity's secret signing key SSK with its public validation token PVT.
type SigningKey struct {
	ssk *big.Int
	pvt *nistec.P256Point
}

// ParseSigningKey reads SSK as a big-endian integer and PVT as an uncompressed point.
func ParseSigningKey(ssk, pvt []byte) (*SigningKey, error) {
	secret, err := parseScalar("SSK", ssk)
	if err != nil {
		return nil, err
	}
	token, err := parsePoint("PVT", pvt)
	if err != nil {
		return nil, err
	}
	return &SigningKey{secret, token}, nil
}

// SSK reveals the secret signing key.
func (k *SigningKey) SSK() []byte { return octets(k.ssk) }

// PVT returns the public validation token.
func (k *SigningKey) PVT() []byte { return k.pvt.Bytes() }

// Validate returns ErrSigningKey unless the KMS issued the key to the identity (RFC 6507 5.1.2).
func (k *SigningKey) Validate(kms *PublicKey, id []byte) error {
	y := kms.signerPoint(kms.identityHash(id, k.pvt), k.pvt)
	if !bytes.Equal(y.Bytes(), mulBase(k.ssk).Bytes()) {
		return ErrSigningKey
	}
	return nil
}

// Sign returns r ‖ s ‖ PVT (RFC 6507 5.2.1).
func (k *SigningKey) Sign(kms *PublicKey, id, message []byte) []byte {
	for {
		if signature := k.sign(kms, id, message, randomScalar()); signature != nil {
			return signature
		}
	}
}

// sign returns nil if j will not do.
func (k *SigningKey) sign(kms *PublicKey, id, message []byte, j *big.Int) []byte {
	r := mulBase(j).Bytes()[1 : 1+ScalarSize]
	s := new(big.Int).Mul(integer(r), k.ssk)
	s.Add(s, integer(hash(kms.identityHash(id, k.pvt), r, message)))
	if s.ModInverse(s, order) == nil {
		return nil
	}
	return slices.Concat(r, octets(reduced(s.Mul(s, j))), k.PVT())
}
