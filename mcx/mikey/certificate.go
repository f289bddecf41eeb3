// Package mikey is MIKEY-SAKKE (RFC 6509) as TS 33.180 profiles it: the
// identities that a KMS issues keys to, the keys that MCPTT distributes, and
// the I_MESSAGE that carries one of them.
//
// An Authority issues KeySets. An Identity holds some, and with them seals a Key
// to another user or opens one that was sealed to it.
package mikey

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"time"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/kdf"
	"mcxbench/mcx/sakke"
)

// ntpToUnix is the number of seconds from 1900 to 1970.
const ntpToUnix = 2208988800

// UID names a user at one KMS during one key period (TS 33.180 F.2.1).
type UID [sha256.Size]byte

// String gives the UID in hex.
func (u UID) String() string { return hex.EncodeToString(u[:]) }

// ParseUID takes a UID as 32 octets, or as their hex or base64 text.
func ParseUID(b []byte) (UID, error) {
	octets := b
	switch len(b) {
	case len(UID{}):
	case 2 * len(UID{}):
		octets, _ = hex.DecodeString(string(b)) // too short after an error
	default:
		octets, _ = decodeBase64(string(b))
	}
	if len(octets) != len(UID{}) {
		return UID{}, fmt.Errorf("a UID is 32 octets, or their hex or base64; these %d octets are neither", len(b))
	}
	return UID(octets), nil
}

// UIDForm is how a KMS turns a UID into the identifier of SAKKE and ECCSI. The zero value means UIDRaw.
type UIDForm string

// The forms. TS 33.180 has the raw octets; some implementations use text.
const (
	UIDRaw    UIDForm = "raw"
	UIDHex    UIDForm = "hex"
	UIDBase64 UIDForm = "base64"
)

var uidForms = []UIDForm{UIDRaw, UIDHex, UIDBase64}

// UnmarshalText takes a form's name in any letter case.
func (f *UIDForm) UnmarshalText(text []byte) error { return choose(f, text, uidForms) }

func (f UIDForm) identifier(u UID) []byte {
	switch f {
	case UIDHex:
		return hex.AppendEncode(nil, u[:])
	case UIDBase64:
		return base64.StdEncoding.AppendEncode(nil, u[:])
	default:
		return u[:]
	}
}

// Certificate is what a KMS makes public (TS 33.180 D.3.2).
type Certificate struct {
	KMS            string // the KMS URI
	KeyPeriod      uint64 // the length of a key period in seconds
	KeyOffset      uint64 // the start of period 0 in seconds after 1900
	Encryption     *sakke.PublicKey
	Authentication *eccsi.PublicKey
}

func (c Certificate) check() error {
	if c.KeyPeriod == 0 || c.Encryption == nil || c.Authentication == nil {
		return errors.New("the KMS certificate lacks its key period or a public key")
	}
	return nil
}

// Period returns the number of the key period that holds t, or 0 if none does.
func (c Certificate) Period(t time.Time) uint64 {
	seconds := uint64(max(0, t.Unix()+ntpToUnix))
	if c.KeyPeriod == 0 || seconds < c.KeyOffset {
		return 0
	}
	return (seconds - c.KeyOffset) / c.KeyPeriod
}

// PeriodStart returns the first instant of a key period.
func (c Certificate) PeriodStart(period uint64) time.Time {
	return time.Unix(int64(period*c.KeyPeriod+c.KeyOffset)-ntpToUnix, 0).UTC()
}

// UID returns a user's UID for a key period.
func (c Certificate) UID(uri string, period uint64) UID {
	shortest := func(n uint64) []byte {
		if n == 0 {
			return []byte{0}
		}
		return new(big.Int).SetUint64(n).Bytes()
	}
	return sha256.Sum256(kdf.Input(0, []byte("MIKEY-SAKKE-UID"), []byte(uri), []byte(c.KMS),
		shortest(c.KeyPeriod), shortest(c.KeyOffset), shortest(period)))
}

// KeySet is one user's private keys for one key period (TS 33.180 D.3.3).
type KeySet struct {
	URI        string
	Period     uint64
	Form       UIDForm // the form of UID that the keys were issued for
	Decryption *sakke.ReceiverKey
	Signing    *eccsi.SigningKey
}

// ParseKeySet reads a key set's UserDecryptKey, UserSigningKeySSK and
// UserPubTokenPVT. It checks that this KMS issued them to uri for the period,
// and finds the form of UID that it used.
func (c Certificate) ParseKeySet(uri string, period uint64, decryptKey, ssk, pvt []byte) (KeySet, error) {
	fail := func(err error) (KeySet, error) {
		return KeySet{}, fmt.Errorf("key set of %s for period %d: %w", uri, period, err)
	}
	if err := c.check(); err != nil {
		return fail(err)
	}
	signing, err := eccsi.ParseSigningKey(ssk, pvt)
	if err != nil {
		return fail(err)
	}
	decryption, err := sakke.ParseReceiverKey(decryptKey)
	if err != nil {
		return fail(err)
	}
	for _, form := range uidForms {
		id := form.identifier(c.UID(uri, period))
		if err = signing.Validate(c.Authentication, id); err != nil {
			continue
		}
		if err := decryption.Validate(c.Encryption, id); err != nil {
			return fail(err)
		}
		return KeySet{uri, period, form, decryption, signing}, nil
	}
	return fail(err)
}

// Authority is a KMS's secret side. Its first three fields are those of its Certificate.
type Authority struct {
	KMS            string
	KeyPeriod      uint64
	KeyOffset      uint64
	Form           UIDForm
	Encryption     *sakke.MasterKey
	Authentication *eccsi.MasterKey
}

// Certificate returns the authority's public side.
func (a Authority) Certificate() Certificate {
	return Certificate{a.KMS, a.KeyPeriod, a.KeyOffset, a.Encryption.Public(), a.Authentication.Public()}
}

// Issue makes a user's keys for a key period.
func (a Authority) Issue(uri string, period uint64) (KeySet, error) {
	id := a.Form.identifier(a.Certificate().UID(uri, period))
	decryption, err := a.Encryption.Issue(id)
	if err != nil {
		return KeySet{}, fmt.Errorf("key set of %s for period %d: %w", uri, period, err)
	}
	return KeySet{uri, period, a.Form, decryption, a.Authentication.Issue(id)}, nil
}
