package ipsec

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// reqid ("MCXB") marks each state and policy of ours, so that Sweep knows them from a VPN's.
const reqid = 0x4d435842

// Associations is four ESP associations in the kernel, with their policies for UDP and TCP.
type Associations struct {
	mu       sync.Mutex
	states   []*netlink.XfrmState
	policies []*netlink.XfrmPolicy
}

// Install puts an agreement into force: from then on, traffic between its ports goes only in
// ESP. If it fails, it leaves nothing behind. The two sides need a network stack each.
func Install(a Agreement) (*Associations, error) {
	if err := a.check(); err != nil {
		return nil, fmt.Errorf("IPsec: %w", err)
	}
	s := &Associations{}
	for _, way := range a.associations() {
		if err := s.add(a, way); err != nil {
			err = fmt.Errorf("IPsec from %s to %s, SPI %d: %w", way.from, way.to, way.spi, explain(err))
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func (s *Associations) add(a Agreement, way association) error {
	state, err := newState(a, way)
	if err != nil {
		return err
	}
	if err := netlink.XfrmStateAdd(state); err != nil {
		return err
	}
	state.Auth, state.Crypt = nil, nil // removal needs no keys
	s.states = append(s.states, state)
	for _, proto := range []netlink.Proto{unix.IPPROTO_UDP, unix.IPPROTO_TCP} {
		policy := &netlink.XfrmPolicy{
			Src: host(way.from.Addr()), SrcPort: int(way.from.Port()),
			Dst: host(way.to.Addr()), DstPort: int(way.to.Port()),
			Proto: proto, Dir: netlink.XFRM_DIR_OUT,
			Tmpls: []netlink.XfrmPolicyTmpl{{
				Src: state.Src, Dst: state.Dst, Proto: state.Proto, Mode: state.Mode, Spi: state.Spi, Reqid: reqid,
			}},
		}
		if way.inbound {
			policy.Dir = netlink.XFRM_DIR_IN
		}
		if err := netlink.XfrmPolicyAdd(policy); err != nil {
			return err
		}
		s.policies = append(s.policies, policy)
	}
	return nil
}

func newState(a Agreement, way association) (*netlink.XfrmState, error) {
	integrity, encryption, err := a.transforms()
	if err != nil {
		return nil, err
	}
	return &netlink.XfrmState{
		Src: way.from.Addr().AsSlice(), Dst: way.to.Addr().AsSlice(),
		Proto: netlink.XFRM_PROTO_ESP, Mode: netlink.XFRM_MODE_TRANSPORT,
		Spi: int(way.spi), Reqid: reqid, ReplayWindow: 32,
		Auth:  &netlink.XfrmStateAlgo{Name: integrity.name, Key: integrity.key, TruncateLen: integrity.bits},
		Crypt: &netlink.XfrmStateAlgo{Name: encryption.name, Key: encryption.key},
	}, nil
}

func host(a netip.Addr) *net.IPNet {
	return &net.IPNet{IP: a.AsSlice(), Mask: net.CIDRMask(a.BitLen(), a.BitLen())}
}

// Counters reads the kernel's counters.
func (s *Associations) Counters() (Counters, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var c Counters
	for i, state := range s.states {
		now, err := netlink.XfrmStateGet(state)
		if err != nil {
			return Counters{}, fmt.Errorf("IPsec, reading SPI %d: %w", state.Spi, explain(err))
		}
		c.Failed += uint64(now.Statistics.Failed)
		if s.policies[2*i].Dir == netlink.XFRM_DIR_IN {
			c.Received += now.Statistics.Packets
		} else {
			c.Sent += now.Statistics.Packets
		}
	}
	return c, nil
}

// Close removes the associations. It may be called again.
func (s *Associations) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	note := func(err error) {
		if err != nil && !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ESRCH) { // gone already
			errs = append(errs, fmt.Errorf("removing an IPsec association: %w", explain(err)))
		}
	}
	for _, policy := range s.policies {
		note(netlink.XfrmPolicyDel(policy))
	}
	for _, state := range s.states {
		note(netlink.XfrmStateDel(state))
	}
	s.states, s.policies = nil, nil
	return errors.Join(errs...)
}

// Sweep removes what a killed run left behind: each state and policy that bears our mark and
// has local at one end, and nothing else. Call it only while no other run uses that address.
func Sweep(local netip.Addr) error {
	ours := func(id int, src, dst net.IP) bool {
		return id == reqid && (src.Equal(local.AsSlice()) || dst.Equal(local.AsSlice()))
	}
	policies, errPolicies := netlink.XfrmPolicyList(netlink.FAMILY_ALL)
	states, errStates := netlink.XfrmStateList(netlink.FAMILY_ALL)
	for _, err := range []error{errPolicies, errStates} {
		if err != nil {
			return fmt.Errorf("listing IPsec associations: %w", explain(err))
		}
	}
	var left Associations
	for _, p := range policies {
		if p.Src != nil && p.Dst != nil && slices.ContainsFunc(p.Tmpls, func(t netlink.XfrmPolicyTmpl) bool {
			return ours(t.Reqid, p.Src.IP, p.Dst.IP)
		}) {
			left.policies = append(left.policies, &p)
		}
	}
	for _, s := range states {
		if ours(s.Reqid, s.Src, s.Dst) {
			left.states = append(left.states, &s)
		}
	}
	return left.Close()
}

func probe(a Agreement) error {
	if err := a.check(); err != nil {
		return err
	}
	state, err := newState(a, a.associations()[0])
	if err != nil {
		return err
	}
	state.Limits.TimeHard = 10 // seconds: it goes by itself if we are killed here
	if err := netlink.XfrmStateAdd(state); err != nil {
		return explain(err)
	}
	return (&Associations{states: []*netlink.XfrmState{state}}).Close()
}

// explain adds what the kernel's answer means for the user.
func explain(err error) error {
	switch {
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EACCES):
		return fmt.Errorf("it needs root or CAP_NET_ADMIN (%w)", err)
	case errors.Is(err, unix.EPROTONOSUPPORT), errors.Is(err, unix.EAFNOSUPPORT), errors.Is(err, unix.EOPNOTSUPP):
		return fmt.Errorf("the kernel lacks ESP, which is in the modules xfrm_user, esp4 and esp6 (%w)", err)
	case errors.Is(err, unix.ENOSYS), errors.Is(err, unix.ENOENT):
		return fmt.Errorf("the kernel lacks one of the algorithms (%w)", err)
	case errors.Is(err, unix.EEXIST):
		return fmt.Errorf("the ports or the SPI are taken, by another run or by a peer on this same machine (%w)", err)
	}
	return err
}
