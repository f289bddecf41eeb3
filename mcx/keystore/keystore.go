// Package keystore makes and keeps the test network's long-lived secrets: the
// CA, the token signing keys, the KMS's master keys, the TrK and InK, the group
// keys and a default password. A handset is provisioned once, so they must stay
// the same from run to run.
package keystore

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"strings"
	"sync"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/sakke"
)

// Store is one set of secrets. It never changes, starts no goroutine and reads
// no clock, so any number of servers can share it.
type Store struct {
	ca    *x509.Certificate
	caKey *ecdsa.PrivateKey
	// tokenRSA is made on first use, since it costs more than all the rest together.
	tokenRSA   func() *rsa.PrivateKey
	tokenECDSA *ecdsa.PrivateKey
	sakke      *sakke.MasterKey
	eccsi      *eccsi.MasterKey
	trk, ink   kms.TransportKey
	groupSeed  [32]byte
	password   string

	mu           sync.Mutex
	certificates map[serverName]tls.Certificate
	authorities  map[kmsName]*KMS
}

// New returns a store of fresh secrets that lives in memory only.
func New() *Store {
	s := &Store{
		caKey:      newECDSAKey(),
		tokenRSA:   sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) }),
		tokenECDSA: newECDSAKey(),
		sakke:      sakke.GenerateMasterKey(),
		eccsi:      eccsi.GenerateMasterKey(),
		trk:        newTransportKey(),
		ink:        newTransportKey(),
		groupSeed:  [32]byte(random(32)),
		// 60 bits, and all lower case, since someone has to type it on a handset.
		password: strings.ToLower(rand.Text()[:12]),
	}
	s.ca = must(newCA(s.caKey))
	return s
}

// TrK returns the transport key, which wraps the keys that the KMS sends.
func (s *Store) TrK() kms.TransportKey { return s.trk }

// InK returns the integrity key, which signs the KMS's messages.
func (s *Store) InK() kms.TransportKey { return s.ink }

// Password returns the user's password for a bench file that gives none.
func (s *Store) Password() string { return s.password }

// Format prints the CA's name alone, whatever the verb, so that no secret reaches a log.
func (s *Store) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "key store of %s", s.ca.Subject.CommonName)
}

func newECDSAKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func newTransportKey() kms.TransportKey {
	return kms.TransportKey{ID: binary.BigEndian.Uint32(random(4)), Key: [32]byte(random(32))}
}

func random(n int) []byte {
	b := make([]byte, n)
	must(rand.Read(b))
	return b
}

// must is for operations that fail only on bad parameters, where the parameters are fixed.
func must[T any](value T, err error) T {
	if err != nil {
		panic("keystore: " + err.Error())
	}
	return value
}
