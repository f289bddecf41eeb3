package aka

import (
	"crypto/subtle"
	"fmt"
	"sync"
)

// Response is a USIM's answer to an authentic challenge. If the sequence number
// was stale only AUTS is set; otherwise all but AUTS is.
type Response struct {
	RES    []byte
	CK, IK [16]byte
	AUTS   []byte
}

// USIM is the card's side. It takes any sequence number above the highest that
// it has seen, starting from Settings.SQN. It is safe for concurrent use.
type USIM struct {
	settings Settings

	mu  sync.Mutex
	sqn uint64
}

// NewUSIM returns a card that holds s.
func NewUSIM(s Settings) (*USIM, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	return &USIM{settings: s, sqn: uint64(s.SQN)}, nil
}

// Authenticate answers a challenge (TS 33.102 6.3.3). An AUTN from a network without the keys gives ErrMAC.
func (u *USIM) Authenticate(challenge, autn [16]byte) (Response, error) {
	o := u.settings.keys(challenge)
	sqn := reveal(autn[:], o.ak)
	if mac, _ := u.settings.macs(challenge, sqn, AMF(autn[6:8])); subtle.ConstantTimeCompare(mac[:], autn[8:]) != 1 {
		return Response{}, fmt.Errorf("AUTN: %w", ErrMAC)
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	if sqn <= u.sqn {
		auts := make([]byte, autsOctets)
		conceal(auts, u.sqn, o.akResync)
		_, mac := u.settings.macs(challenge, u.sqn, AMF{})
		copy(auts[6:], mac[:])
		return Response{AUTS: auts}, nil
	}
	u.sqn = sqn
	return Response{RES: o.res, CK: o.ck, IK: o.ik}, nil
}
