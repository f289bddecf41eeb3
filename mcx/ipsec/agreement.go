package ipsec

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"mcxbench/mcx/kdf"
	"mcxbench/mcx/sipua"
)

// Agreement is all that one side needs for its four associations.
type Agreement struct {
	Local, Remote netip.Addr
	Ours, Theirs  Mechanism
	CK, IK        [16]byte // from AKA
}

// Pair returns the protected ports, for [sipua.Endpoint.AddPair].
func (a Agreement) Pair() sipua.Pair {
	return sipua.Pair{
		LocalClient:  netip.AddrPortFrom(a.Local, a.Ours.ClientPort),
		LocalServer:  netip.AddrPortFrom(a.Local, a.Ours.ServerPort),
		RemoteClient: netip.AddrPortFrom(a.Remote, a.Theirs.ClientPort),
		RemoteServer: netip.AddrPortFrom(a.Remote, a.Theirs.ServerPort),
	}
}

// association is one way between two ports.
type association struct {
	from, to netip.AddrPort
	spi      uint32
	inbound  bool
}

// associations follows TS 33.203 7.1: a packet bears the SPI that its receiver gave for the port that it goes to.
func (a Agreement) associations() []association {
	p := a.Pair()
	return []association{
		{p.RemoteClient, p.LocalServer, a.Ours.ServerSPI, true},
		{p.RemoteServer, p.LocalClient, a.Ours.ClientSPI, true},
		{p.LocalClient, p.RemoteServer, a.Theirs.ServerSPI, false},
		{p.LocalServer, p.RemoteClient, a.Theirs.ClientSPI, false},
	}
}

// transform is an algorithm by the kernel's name, with its key.
type transform struct {
	name string
	key  []byte
	bits int // of the integrity check value
}

// transforms expands the keys as in TS 33.203 annex I. All four associations share them.
func (a Agreement) transforms() (integrity, encryption transform, err error) {
	switch a.Ours.Integrity {
	case HMACSHA1:
		integrity = transform{"hmac(sha1)", slices.Concat(a.IK[:], make([]byte, 4)), 96}
	case HMACMD5:
		integrity = transform{"hmac(md5)", a.IK[:], 96}
	case HMACSHA256:
		key := kdf.Derive(slices.Concat(a.CK[:], a.IK[:]), 0x5A, []byte("HMAC-SHA2-256-128"))
		integrity = transform{"hmac(sha256)", key[:], 128}
	default:
		err = fmt.Errorf("unknown integrity algorithm %q", a.Ours.Integrity)
	}
	switch a.Ours.Encryption {
	case AESCBC:
		encryption = transform{name: "cbc(aes)", key: a.CK[:]}
	case Null:
		encryption = transform{name: "ecb(cipher_null)"}
	default:
		err = fmt.Errorf("unknown encryption algorithm %q", a.Ours.Encryption)
	}
	return integrity, encryption, err
}

func (a Agreement) check() error {
	switch {
	case !a.Local.IsValid() || !a.Remote.IsValid() || a.Local.Is4() != a.Remote.Is4():
		return fmt.Errorf("%s and %s are not two addresses of one family", a.Local, a.Remote)
	case a.Ours.Integrity != a.Theirs.Integrity || a.Ours.Encryption != a.Theirs.Encryption:
		return errors.New("the two sides' algorithms differ")
	}
	for _, s := range a.associations() {
		// To the kernel a port of 0 is any port, which would catch the machine's other traffic.
		if s.from.Port() == 0 || s.to.Port() == 0 || s.spi == 0 {
			return errors.New("a port or an SPI is 0")
		}
	}
	_, _, err := a.transforms()
	return err
}

// Counters is what the kernel has seen on a set of associations.
type Counters struct {
	Received, Sent uint64 // packets
	Failed         uint64 // packets whose integrity check failed, as with a wrong key
}

// Probe says whether this kernel and our rights allow ESP at local with the first algorithms
// in s. It adds and removes one association, which no policy uses. The error names the setting.
func (s Settings) Probe(local netip.Addr) error {
	offer := s.Offer(1, 2)
	if len(offer) == 0 {
		return errors.New("IPsec has no algorithms: see ipsec_integrity and ipsec_encryption under [security]")
	}
	if err := probe(Agreement{Local: local, Remote: local, Ours: offer[0], Theirs: offer[0]}); err != nil {
		return fmt.Errorf("IPsec is not available: %w; mend that, or set ipsec = false under [security]", err)
	}
	return nil
}
