package aka

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"sync/atomic"
)

const (
	maxSQN = 1<<48 - 1
	// SQN is SEQ ‖ IND with five bits of IND (TS 33.102 C.3.2), so this step is the next SEQ.
	sqnStep = 1 << 5
	// AUTS is the concealed SQN and MAC-S.
	autsOctets = 6 + 8
)

// ErrMAC means that an AUTN or an AUTS was not made with these keys.
var ErrMAC = errors.New("the MAC is wrong: the two sides differ in algorithm, K or OPc")

// Vector is one challenge, with its answer and the keys that it agrees.
type Vector struct {
	RAND, AUTN [16]byte
	XRES       []byte
	CK, IK     [16]byte
}

// Network is the authentication centre for one USIM. It is safe for concurrent use.
type Network struct {
	settings Settings
	sqn      atomic.Uint64 // the last one used
}

// NewNetwork returns the network's side of the USIM that s describes.
func NewNetwork(s Settings) (*Network, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	n := &Network{settings: s}
	n.sqn.Store(uint64(s.SQN))
	return n, nil
}

// Vector makes a challenge with a fresh RAND and the next sequence number.
func (n *Network) Vector() Vector {
	var challenge block
	rand.Read(challenge[:])
	return n.settings.vector(challenge, n.sqn.Add(sqnStep)&maxSQN)
}

func (s Settings) vector(challenge block, sqn uint64) Vector {
	o := s.keys(challenge)
	mac, _ := s.macs(challenge, sqn, s.AMF)
	v := Vector{RAND: challenge, XRES: o.res, CK: o.ck, IK: o.ik}
	conceal(v.AUTN[:], sqn, o.ak)
	copy(v.AUTN[6:], s.AMF[:])
	copy(v.AUTN[8:], mac[:])
	return v
}

// Resynchronise takes the AUTS with which the USIM answered the challenge RAND,
// so that the next Vector is fresh to it (TS 33.102 6.3.5). A forged AUTS gives ErrMAC.
func (n *Network) Resynchronise(challenge [16]byte, auts []byte) error {
	if len(auts) != autsOctets {
		return fmt.Errorf("AUTS has %d octets, want %d", len(auts), autsOctets)
	}
	sqn := reveal(auts, n.settings.keys(challenge).akResync)
	// MAC-S is made with an AMF of zeros (TS 33.102 6.3.3).
	if _, mac := n.settings.macs(challenge, sqn, AMF{}); subtle.ConstantTimeCompare(mac[:], auts[6:]) != 1 {
		return fmt.Errorf("AUTS: %w", ErrMAC)
	}
	n.sqn.Store(sqn)
	return nil
}
