package handset

import (
	"context"
	"errors"
	"net/netip"
	"slices"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/sipmsg"
)

// mapping associates a conversation with an MBMS subchannel (TS 24.380 10.3.2).
type mapping struct {
	bearer         *bearer
	group, session string
	subchannel     floor.Subchannel
	ctx            context.Context // ends with the association
	end            context.CancelFunc
}

func unprotectPackets(protector *media.RTCP, datagram []byte) ([]floor.Packet, error) {
	plain, err := protector.Unprotect(datagram)
	if err != nil {
		return nil, err
	}
	return floor.Unmarshal(plain)
}

// receiveSubchannelControl takes a datagram that is under a bearer's MSCCK.
func (c *client) receiveSubchannelControl(b *bearer, datagram []byte) error {
	packets, err := unprotectPackets(b.control, datagram)
	for _, packet := range packets {
		switch m, _ := packet.(*floor.SubchannelControl); {
		case m == nil || m.Group == nil:
		case m.Type == floor.MapGroupToBearer && m.TMGI != nil && m.Subchannel != nil:
			c.inbox.put(func() { c.mapGroup(*m.Group, *m.TMGI, *m.Subchannel) })
		case m.Type == floor.UnmapGroupToBearer:
			c.inbox.put(func() { c.unmapGroup(*m.Group) })
		}
	}
	return err
}

// mappingOf returns a group's association, or nil.
func (c *client) mappingOf(group string) *mapping {
	c.multicast.mappings = slices.DeleteFunc(c.multicast.mappings, func(m *mapping) bool { return m.ctx.Err() != nil })
	for _, m := range c.multicast.mappings {
		if sipmsg.SameURI(m.group, group) {
			return m
		}
	}
	return nil
}

func (c *client) mapGroup(group string, tmgi floor.TMGI, subchannel floor.Subchannel) {
	b, callEnded := c.multicast.bearers[tmgi.String()], c.callEnded()
	call, ok := c.ongoingCall()
	if b == nil || !ok || !sipmsg.SameURI(call.group, group) {
		return
	}
	if old := c.mappingOf(group); old != nil {
		if old.bearer == b && old.subchannel == subchannel {
			return // The server repeats the message for those who come late.
		}
		old.end()
	}
	m := &mapping{bearer: b, group: group, session: call.session, subchannel: subchannel}
	m.ctx, m.end = context.WithCancel(b.ctx)
	c.multicast.mappings = append(c.multicast.mappings, m)
	c.tasks.Go(func() {
		defer m.end()
		_ = await(m.ctx, callEnded) // Either ends the association.
	})
	c.tune(m.ctx, b, netip.AddrPortFrom(subchannel.Address, subchannel.MediaPort), c.feedSpeech)
	if subchannel.FloorLine != 0 {
		c.tune(m.ctx, b, netip.AddrPortFrom(subchannel.Address, subchannel.FloorPort), func(datagram []byte) error {
			return c.receiveMulticastFloor(m, datagram)
		})
	}
	c.tellMapping(m, true)
}

// unmapGroup removes a group's association, if it has one (TS 24.380 10.3.4).
func (c *client) unmapGroup(group string) {
	if m := c.mappingOf(group); m != nil {
		m.end()
		c.tellMapping(m, c.quirks.has(unmapReportedAsListening))
	}
}

func (c *client) tellMapping(m *mapping, listening bool) {
	status := body.ListeningStatus{Listening: listening, Sessions: []string{m.session}}
	if c.quirks.has(listeningWithoutSession) {
		status.Sessions = nil
	}
	c.tellListening(m.bearer, status)
}

// receiveMulticastFloor takes a datagram at a subchannel's floor control port (TS 24.380 10.3.3).
// Unmap Group To Bearer comes there too, under the MSCCK.
func (c *client) receiveMulticastFloor(from *mapping, datagram []byte) error {
	if err := c.receiveSubchannelControl(from.bearer, datagram); from.bearer.control != nil && !errors.Is(err, media.ErrUnknownMKI) {
		return err
	}
	protector, err := c.floorProtector(from.group)
	if err != nil {
		return err
	}
	packets, err := unprotectPackets(protector, datagram)
	for _, packet := range packets {
		m, ok := packet.(*floor.Message)
		if !ok || c.quirks.has(multicastMultiTalkerDropped) && m.Indicator != nil && *m.Indicator&floor.MultiTalker != 0 {
			continue
		}
		m.AckRequired = m.AckRequired && !c.quirks.has(multicastNeverAcked)
		c.feedFloor(m)
	}
	return err
}
