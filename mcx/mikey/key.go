package mikey

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"mcxbench/mcx/kdf"
)

// Kind is a key's purpose tag, the top four bits of its ID (TS 33.180 annex G).
type Kind uint8

// The kinds of key that pass between a client and the network.
const (
	GMK   Kind = 0 // group master key: group speech
	PCK   Kind = 1 // private call key
	CSK   Kind = 2 // client-server key: XML, and unicast floor control and RTCP
	MSCCK Kind = 5 // MBMS subchannel control key
	MuSiK Kind = 6 // multicast signalling key: floor control over MBMS
)

var kindNames = map[Kind]string{GMK: "GMK", PCK: "PCK", CSK: "CSK", MSCCK: "MSCCK", MuSiK: "MuSiK"}

func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("key with tag %d", uint8(k))
}

// KeyID identifies a key: four bits of Kind and 28 random ones.
type KeyID uint32

const randomIDBits = 1<<28 - 1

// Kind returns the purpose tag.
func (id KeyID) Kind() Kind { return Kind(id >> 28) }

// Bytes returns the ID's four octets.
func (id KeyID) Bytes() []byte { return binary.BigEndian.AppendUint32(nil, uint32(id)) }

// String gives eight hex digits.
func (id KeyID) String() string { return fmt.Sprintf("%08x", uint32(id)) }

// CSID is a crypto session ID, which tells apart the SRTP keys made from one Key (TS 33.180 E.1.3).
type CSID uint8

// The crypto sessions of MCPTT.
const (
	CSPrivateInitiator CSID = 0 // RTP from the initiator of a private call
	CSPrivateReceiver  CSID = 1 // RTP back to the initiator
	CSGroup            CSID = 4 // group RTP
	CSUnicastControl   CSID = 6 // SRTCP under the CSK
	CSMulticastControl CSID = 7 // SRTCP under a MuSiK
)

// Key is a key as an I_MESSAGE delivers it.
type Key struct {
	ID     KeyID // for a GMK the GMK-ID, and not any user's GUK-ID
	Secret [16]byte
	// RAND goes into every SRTP key, so all members of a group must get the same one.
	RAND []byte
	// Parameters is nil if the message has none.
	Parameters *Parameters
}

// NewKey returns a random key that is valid at once and for ever. A GMK or a MuSiK names its groups.
func NewKey(kind Kind, groups ...string) Key {
	k := Key{RAND: make([]byte, 16), Parameters: &Parameters{Status: statusNotRevoked, Groups: groups}}
	var id [4]byte
	rand.Read(id[:])
	rand.Read(k.Secret[:])
	rand.Read(k.RAND)
	k.ID = KeyID(kind)<<28 | KeyID(binary.BigEndian.Uint32(id[:]))&randomIDBits
	return k
}

// String names the key without showing it.
func (k Key) String() string { return fmt.Sprintf("%s %s", k.ID.Kind(), k.ID) }

// GUKID returns the ID by which one member knows a GMK (TS 33.180 F.1.3).
func (k Key) GUKID(mcpttID string) KeyID {
	salt := kdf.Derive(k.Secret[:], 0x50, []byte(mcpttID))
	return k.ID ^ KeyID(binary.BigEndian.Uint32(salt[28:]))&randomIDBits
}

// SRTP derives the master key and salt of a crypto session (RFC 3830 4.1.3, with
// the PRF of RFC 6043 6.1). The bundle is the talker's GUK-ID for a GMK, and otherwise the key's own ID.
func (k Key) SRTP(session CSID, bundle KeyID) (masterKey [16]byte, masterSalt [12]byte) {
	mac := func(b []byte) []byte {
		h := hmac.New(sha256.New, k.Secret[:])
		h.Write(b)
		return h.Sum(nil)
	}
	prf := func(constant ...byte) []byte {
		label := slices.Concat(constant, []byte{byte(session)}, bundle.Bytes(), k.RAND)
		return mac(append(mac(label), label...))
	}
	return [16]byte(prf(0x2a, 0xd0, 0x1c, 0x64)), [12]byte(prf(0x39, 0xa2, 0xc1, 0x4b))
}
