package keystore

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"time"

	"mcxbench/mcx/kdf"
	"mcxbench/mcx/mikey"
)

// keyPeriod is 30 days in seconds, as in the example of TS 33.180 F.2.1.2.
const keyPeriod = 30 * 24 * 60 * 60

// KMS issues identity keys from a store's master keys, under one KMS URI. It is safe for concurrent use.
type KMS struct {
	authority mikey.Authority

	mu     sync.Mutex
	issued map[keySetName]func() (mikey.KeySet, error)
}

type kmsName struct {
	uri  string
	form mikey.UIDForm
}

type keySetName struct {
	uri    string
	period uint64
}

// KMS returns the KMS that has this URI and issues keys for this form of UID.
func (s *Store) KMS(uri string, form mikey.UIDForm) *KMS {
	name := kmsName{uri, cmp.Or(form, mikey.UIDRaw)}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.authorities == nil {
		s.authorities = map[kmsName]*KMS{}
	}
	if s.authorities[name] == nil {
		s.authorities[name] = &KMS{
			authority: mikey.Authority{KMS: uri, KeyPeriod: keyPeriod, Form: name.form, Encryption: s.sakke, Authentication: s.eccsi},
			issued:    map[keySetName]func() (mikey.KeySet, error){},
		}
	}
	return s.authorities[name]
}

// Format prints the URI alone, whatever the verb, so that no secret reaches a log.
func (k *KMS) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "KMS %s", k.authority.KMS) }

// Certificate returns the KMS's public side.
func (k *KMS) Certificate() mikey.Certificate { return k.authority.Certificate() }

// KeySet returns the keys of a user or a server for the period that holds at. Each is issued once.
func (k *KMS) KeySet(uri string, at time.Time) (mikey.KeySet, error) {
	name := keySetName{uri, k.Certificate().Period(at)}
	k.mu.Lock()
	issue := k.issued[name]
	if issue == nil {
		issue = sync.OnceValues(func() (mikey.KeySet, error) { return k.authority.Issue(name.uri, name.period) })
		k.issued[name] = issue
	}
	k.mu.Unlock()
	return issue()
}

// Identity returns a user or a server with its keys for each of the times.
func (k *KMS) Identity(uri string, times ...time.Time) (mikey.Identity, error) {
	id := mikey.Identity{URI: uri, Certificate: k.Certificate()}
	for _, at := range times {
		set, err := k.KeySet(uri, at)
		if err != nil {
			return mikey.Identity{}, fmt.Errorf("keys of %s: %w", uri, err)
		}
		if !slices.ContainsFunc(id.KeySets, func(held mikey.KeySet) bool { return held.Period == set.Period }) {
			id.KeySets = append(id.KeySets, set)
		}
	}
	return id, nil
}

// GMK returns the master key of the group with this ID. It is derived from a
// stored seed, so that any group has a lasting key and the store is never
// rewritten; the derivation is therefore a part of the stored format.
func (s *Store) GMK(group string) mikey.Key {
	part := func(label byte) [16]byte { return kdf.Derive128(s.groupSeed[:], label, []byte(group)) }
	id, random := part(2), part(3)
	key := mikey.NewKey(mikey.GMK, group)
	key.Secret, key.RAND = part(1), random[:]
	key.ID = mikey.KeyID(uint32(mikey.GMK)<<28 | binary.BigEndian.Uint32(id[:])>>4)
	return key
}
