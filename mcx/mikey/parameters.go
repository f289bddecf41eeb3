package mikey

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"mcxbench/mcx/kdf"
)

const (
	statusNotRevoked = 1
	groupElement     = 0x7b
	// protectedFlag is set in the first octet of encrypted parameters. Clear ones start with a Kind.
	protectedFlag   = 0x40
	algorithmAESGCM = 1
)

// Parameters are what a sender says about a key (TS 33.180 E.6).
type Parameters struct {
	// Status is 1 for a key that is not revoked, though some senders put 0 for that.
	Status uint32
	// Activation and Expiry are in whole seconds. The zero times mean at once and never.
	Activation, Expiry time.Time
	Text               string
	// Groups are the group IDs of a GMK or a MuSiK.
	Groups []string
}

func (k Kind) hasGroups() bool { return k == GMK || k == MuSiK }

func appendTime(b []byte, t time.Time) []byte {
	seconds := uint64(max(0, t.Unix()))
	return binary.BigEndian.AppendUint32(append(b, byte(seconds>>32)), uint32(seconds))
}

func (r *reader) time(field string) time.Time {
	if seconds := r.number(field, 5); seconds != 0 {
		return time.Unix(int64(seconds), 0).UTC()
	}
	return time.Time{}
}

// marshal writes
//
//	| kind | status (4) | activation (5) | expiry (5) | length (2) | text |
//	| length (2) | count | 7B, length (2), group ID ... |    for a GMK or a MuSiK
func (p *Parameters) marshal(kind Kind) ([]byte, error) {
	b := binary.BigEndian.AppendUint32([]byte{byte(kind)}, p.Status)
	b = appendCounted(appendTime(appendTime(b, p.Activation), p.Expiry), p.Text)
	switch {
	case len(p.Groups) > math.MaxUint8:
		return nil, fmt.Errorf("%d groups, over the limit of %d", len(p.Groups), math.MaxUint8)
	case !kind.hasGroups() && len(p.Groups) > 0:
		return nil, errors.New("only a GMK or a MuSiK has groups")
	case !kind.hasGroups():
		return b, nil
	}
	groups := []byte{byte(len(p.Groups))}
	for _, group := range p.Groups {
		groups = appendCounted(append(groups, groupElement), group)
	}
	return appendCounted(b, groups), nil
}

// parseParameters ignores what follows the fields that it knows, which later releases may add to.
func parseParameters(b []byte, kind Kind) (*Parameters, error) {
	r := reader{data: b, place: "key parameters"}
	// The key's ID says what it is. Older senders number this field differently.
	r.number("key type", 1)
	p := &Parameters{
		Status:     uint32(r.number("status", 4)),
		Activation: r.time("activation time"),
		Expiry:     r.time("expiry time"),
		Text:       string(r.counted("text", 2)),
	}
	if kind.hasGroups() && r.left() > 0 && r.number("group IDs length", 2) > 0 {
		for range r.number("number of groups", 1) {
			r.expect("group element ID", groupElement)
			p.Groups = append(p.Groups, string(r.counted("group ID", 2)))
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return p, nil
}

// parametersCipher is AES-128-GCM with a 16-octet IV, under a key made from the one that the message carries.
func parametersCipher(secret [16]byte, id KeyID) cipher.AEAD {
	key := kdf.Derive128(secret[:], 0x53, id.Bytes())
	// Both fail only on a wrong size.
	block, _ := aes.NewCipher(key[:])
	gcm, _ := cipher.NewGCMWithNonceSize(block, 16)
	return gcm
}

// sealParameters writes the following, with all before the 00 as associated data.
//
//	| type | time (5) | payload ID (4) | sequence | algorithm | IV (16) | CSB-ID (4) |
//	| 00 | length (2) | ciphertext, tag |
func sealParameters(key Key, bundle KeyID, at time.Time, form ParametersForm) ([]byte, error) {
	plain, err := key.Parameters.marshal(key.ID.Kind())
	if err != nil || form == ParametersClear {
		return plain, err
	}
	first := byte(0x43)
	if form == Parameters40 {
		first = 0x40
	}
	iv := make([]byte, 16)
	rand.Read(iv)
	head := slices.Concat(appendTime([]byte{first}, at), make([]byte, 4+1), []byte{algorithmAESGCM}, iv, bundle.Bytes())
	sealed := parametersCipher(key.Secret, bundle).Seal(nil, iv, plain, head)
	return appendCounted(append(head, 0), sealed), nil
}

// openParameters undoes sealParameters for data whose first octet has protectedFlag.
func openParameters(data []byte, key Key) (*Parameters, error) {
	r := reader{data: data, place: "encrypted key parameters"}
	r.take("header", 1+5+4+1)
	r.expect("algorithm", algorithmAESGCM)
	iv, id := r.take("IV", 16), KeyID(r.number("key ID", 4))
	head := data[:r.offset]
	r.number("payload type", 1)
	sealed := r.counted("ciphertext", 2)
	if r.err != nil {
		return nil, r.err
	}
	plain, err := parametersCipher(key.Secret, id).Open(nil, iv, sealed, head)
	if err != nil {
		r.fail("the ciphertext does not authenticate under the message's key")
		return nil, r.err
	}
	return parseParameters(plain, key.ID.Kind())
}
