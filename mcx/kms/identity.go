package kms

import (
	"errors"
	"fmt"
	"time"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sakke"
)

// NewCertificate returns the wire form of a KMS's certificate.
func NewCertificate(c mikey.Certificate) *Certificate {
	return &Certificate{
		KMSURI: c.KMS, KeyPeriod: c.KeyPeriod, KeyOffset: c.KeyOffset,
		PubEncKey: c.Encryption.Bytes(), PubAuthKey: c.Authentication.Bytes(),
	}
}

// NewKeySet returns the wire form of keys that the KMS with this certificate issued.
func NewKeySet(c mikey.Certificate, k mikey.KeySet) KeySet {
	return KeySet{
		KMSURI: c.KMS, UserURI: k.URI, UID: c.UID(k.URI, k.Period), PeriodNumber: k.Period,
		ValidFrom: c.PeriodStart(k.Period), ValidTo: c.PeriodStart(k.Period + 1).Add(-time.Second),
		DecryptKey: k.Decryption.Bytes(), SSK: k.Signing.SSK(), PVT: k.Signing.PVT(),
	}
}

// Identity makes a client's identity from what init and keyprov gave it. It
// checks that every point is on its curve, and that this KMS issued each key
// set to one and the same user.
func (c Certificate) Identity(sets ...KeySet) (mikey.Identity, error) {
	if len(sets) == 0 {
		return mikey.Identity{}, errors.New("there is no KmsKeySet")
	}
	encryption, err := sakke.ParsePublicKey(c.PubEncKey)
	if err != nil {
		return mikey.Identity{}, fmt.Errorf("PubEncKey: %w", err)
	}
	authentication, err := eccsi.ParsePublicKey(c.PubAuthKey)
	if err != nil {
		return mikey.Identity{}, fmt.Errorf("PubAuthKey: %w", err)
	}
	id := mikey.Identity{URI: sets[0].UserURI, Certificate: mikey.Certificate{
		KMS: c.KMSURI, KeyPeriod: c.KeyPeriod, KeyOffset: c.KeyOffset, Encryption: encryption, Authentication: authentication,
	}}
	for _, set := range sets {
		if want := id.Certificate.UID(id.URI, set.PeriodNumber); set.UID != want {
			return mikey.Identity{}, fmt.Errorf("KmsKeySet of period %d: UserID is %v, and that of %s is %v", set.PeriodNumber, set.UID, id.URI, want)
		}
		keys, err := id.Certificate.ParseKeySet(id.URI, set.PeriodNumber, set.DecryptKey, set.SSK, set.PVT)
		if err != nil {
			return mikey.Identity{}, fmt.Errorf("KmsKeySet of period %d: %w", set.PeriodNumber, err)
		}
		id.KeySets = append(id.KeySets, keys)
	}
	return id, nil
}
