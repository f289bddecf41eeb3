package handset

import (
	"errors"
	"net/netip"

	"mcxbench/mcx/aka"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// security is one set of security associations (TS 33.203 clause 7), from its offer on.
// Without IPsec there is none, and the methods here take nil for that.
type security struct {
	clientPort netip.AddrPort
	offer      []ipsec.Mechanism

	// These are set once the P-CSCF has answered the offer.
	verify       []string // its Security-Server
	pair         sipua.Pair
	associations *ipsec.Associations
}

// offerSecurity starts a set, on a new client port and the same server port (TS 33.203 7.4).
func (s *sipStack) offerSecurity() (*security, error) {
	if !s.client.handset.config.IPsec {
		return nil, nil
	}
	port, err := s.endpoint.ListenClient(s.anyPort())
	if err != nil {
		return nil, err
	}
	return &security{clientPort: port, offer: ipsec.DefaultSettings().Offer(port.Port(), s.contact().URI.Port)}, nil
}

// agreeSecurity puts an offered set into force with the keys of a challenge (TS 24.229 5.1.1.5.1).
func (s *sipStack) agreeSecurity(sec *security, challenge *sipmsg.Message, keys aka.Response) error {
	if sec == nil {
		return nil
	}
	server, err := ipsec.Mechanisms(challenge, "Security-Server")
	if err != nil {
		return err
	}
	theirs, ours, ok := ipsec.Match(server, sec.offer)
	if !ok {
		return errors.New("the challenge's Security-Server has no mechanism that was offered")
	}
	config := s.client.handset.config
	agreement := ipsec.Agreement{Local: config.Address, Remote: config.PCSCF.Addr(), Ours: ours, Theirs: theirs, CK: keys.CK, IK: keys.IK}
	if sec.associations, err = ipsec.Install(agreement); err != nil {
		return err
	}
	sec.verify, sec.pair = challenge.All("Security-Server"), agreement.Pair()
	s.endpoint.AddPair(sec.pair)
	return nil
}

// adoptSecurity sends all further requests under an agreed set.
func (s *sipStack) adoptSecurity(sec *security) error {
	s.mu.Lock()
	oldest := s.earlier
	s.security, s.earlier = sec, s.security
	s.mu.Unlock()
	return s.releaseSecurity(oldest)
}

// dropSecurity removes every set.
func (s *sipStack) dropSecurity() error {
	return errors.Join(s.adoptSecurity(nil), s.adoptSecurity(nil))
}

func (s *sipStack) releaseSecurity(sec *security) error {
	if sec == nil {
		return nil
	}
	s.endpoint.Unlisten(sec.clientPort)
	if sec.associations == nil {
		return nil
	}
	s.endpoint.RemovePair(sec.pair)
	return sec.associations.Close()
}

// addSecurityHeaders follows RFC 3329 2.3.1, for a request that goes under sec.
func (s *sipStack) addSecurityHeaders(req *sipmsg.Message, sec *security) {
	if !s.client.handset.config.IPsec {
		return
	}
	req.Add("Require", ipsec.OptionTag)
	req.Add("Proxy-Require", ipsec.OptionTag)
	if sec != nil {
		for _, value := range sec.verify {
			req.Add("Security-Verify", value)
		}
	}
}
