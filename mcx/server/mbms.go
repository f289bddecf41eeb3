package server

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sdp"
)

// What TS 36.579-2 tables 6.4.1.3.3-3 and -4 give for the announcement.
const (
	announcedQCI         = 65
	announcedPayloadType = 99
	wholePLMN            = 0 // as an MBMS service area
	discardPort          = 9
	audioLine, floorLine = 1, 2
)

// Broadcast is the server's end of an MBMS bearer (TS 24.379 14.2, TS 24.380 10.2). It lasts until the server closes.
type Broadcast struct {
	server   *Server
	settings MBMS
	tmgi     floor.TMGI
	from     *socket
	ssrc     uint32
	mscck    mikey.Key
	control  *media.RTCP                // under the MSCCK
	musik    atomic.Pointer[media.RTCP] // nil until one has been made
}

// OpenBroadcast gets ready to send on the bearer that has this TMGI.
func (s *Server) OpenBroadcast(settings MBMS, tmgi []byte) (_ *Broadcast, err error) {
	if !settings.SendTo.IsValid() {
		return nil, errors.New("MCX server: mbms.send_to is not set")
	}
	b := &Broadcast{server: s, settings: settings, tmgi: tmgi, ssrc: rand.Uint32(), mscck: mikey.NewKey(mikey.MSCCK)}
	if s.config.Security.Media {
		if b.control, err = media.NewSubchannelRTCP(b.mscck, mikey.CSID(settings.ControlSession)); err != nil {
			return nil, err
		}
	}
	conn, err := s.config.Network.ListenPacket(netip.AddrPortFrom(cmp.Or(settings.SendFrom, s.config.Settings.Address), 0))
	if err != nil {
		return nil, fmt.Errorf("MCX server: mbms.send_from: %w", err)
	}
	b.from = &socket{PacketConn: conn, local: network.AddrPort(conn.LocalAddr())}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return nil, errors.Join(net.ErrClosed, conn.Close())
	}
	s.spawn(func() {
		<-s.ctx.Done()
		conn.Close()
	})
	return b, nil
}

// Announcement returns the bodies that announce the bearer: the SDP, with the MSCCK
// if media is protected, and the usage info. Speech is framed as it is in the given call.
func (b *Broadcast) Announcement(c *Call) ([]body.Part, error) {
	s := b.server
	description := sdp.New(s.config.Settings.Address, uint64(b.ssrc), 1)
	// A group's own addresses and ports come in Map Group To Bearer.
	undecided, general := "IN IP4 0.0.0.0", sdp.Connection(b.settings.Address)+"/1" // the TTL of RFC 4566 5.7
	if b.settings.Address.Is6() {
		undecided, general = "IN IP6 mbms.invalid", sdp.Connection(b.settings.Address)
	}
	audio := description.AddMedia("audio", discardPort, "RTP/AVP")
	audio.Add('i', "speech")
	audio.Add('c', undecided)
	codec := sdp.Codec{PayloadType: announcedPayloadType, Name: "AMR-WB", ClockRate: 16000, Channels: 1}
	if c.plane.peer.Load().octetAligned() {
		codec.Params = "octet-align=1"
	}
	audio.AddCodec(codec)
	description.AddFloorControl(discardPort).Add('c', undecided)
	control := description.AddFloorControl(b.settings.ControlPort)
	control.Add('c', general)
	if b.control != nil {
		sealed, err := s.sealKey(b.mscck, b.settings.Identity(s.id))
		if err != nil {
			return nil, err
		}
		control.AddMIKEY(sealed)
	}
	return []body.Part{
		{Type: body.TypeSDP, Header: []body.Header{{Name: "Content-Disposition", Value: "render"}}, Data: description.Marshal()},
		body.MBMSUsage{Announcements: []body.Announcement{{TMGI: b.tmgi, QCI: announcedQCI, ServiceAreas: []uint16{wholePLMN}, GPMS: b.settings.GPMS}}}.Part(),
	}, nil
}

// Cancellation returns the body that withdraws the announcement.
func (b *Broadcast) Cancellation() body.Part {
	return body.MBMSUsage{Announcements: []body.Announcement{{TMGI: b.tmgi, QCI: announcedQCI}}}.Part()
}

// NewMuSiK makes the key that protects a group's floor control on the bearer from now on, and returns the bodies of its download.
func (b *Broadcast) NewMuSiK(group string) ([]body.Part, error) {
	key := mikey.NewKey(mikey.MuSiK, group)
	protector, err := media.NewRTCP(key)
	if err != nil {
		return nil, err
	}
	sealed, err := b.server.keyPart(key)
	if err != nil {
		return nil, err
	}
	b.musik.Store(protector)
	return []body.Part{body.MBMSUsage{MuSiKGroups: []string{group}}.Part(), sealed}, nil
}

// Map sends Map Group To Bearer on the general purpose subchannel. From then on
// the call's speech, and the floor control that is for all its listeners, go over the bearer.
func (b *Broadcast) Map(c *Call) error {
	c.plane.broadcast.Store(b)
	return b.send(b.settings.ControlPort, b.control, &floor.SubchannelControl{
		Type: floor.MapGroupToBearer, SSRC: b.ssrc, Group: &c.Group, TMGI: &b.tmgi,
		Subchannel: &floor.Subchannel{
			AudioLine: audioLine, FloorLine: floorLine, Address: b.settings.Address, FloorPort: b.settings.FloorPort, MediaPort: b.settings.MediaPort,
		},
	})
}

// Unmap sends Unmap Group To Bearer on the call's subchannel, and puts the call back on unicast.
func (b *Broadcast) Unmap(c *Call) error {
	c.plane.broadcast.Store(nil)
	return b.send(b.settings.FloorPort, b.control, &floor.SubchannelControl{Type: floor.UnmapGroupToBearer, SSRC: b.ssrc, Group: &c.Group})
}

// forAllListeners says whether a packet is one that a bearer carries in place of unicast.
func forAllListeners(p floor.Packet) bool {
	m, ok := p.(*floor.Message)
	return ok && (m.Type == floor.Taken || m.Type == floor.Idle || m.Type == floor.ReleaseMultiTalker)
}

func (b *Broadcast) sendFloor(m floor.Packet) error {
	if !b.server.config.Security.Media {
		return b.send(b.settings.FloorPort, nil, m)
	}
	musik := b.musik.Load()
	if musik == nil {
		return fmt.Errorf("MCX server: there is no MuSiK to protect a %v over MBMS", m)
	}
	return b.send(b.settings.FloorPort, musik, m)
}

func (b *Broadcast) send(port uint16, protector *media.RTCP, packet floor.Packet) error {
	plain, err := packet.Marshal()
	if err != nil {
		return err
	}
	wire, err := protector.Protect(plain)
	if err != nil {
		return err
	}
	return b.transmit(port, mcx.Traffic{Protocol: mcx.FloorControl, Summary: packet.String(), Wire: wire, Clear: plain})
}

// transmit records a datagram and sends it. A failure is the bench's, since it is the gateway that is sent to.
func (b *Broadcast) transmit(port uint16, t mcx.Traffic) error {
	t.At, t.Transport, t.From, t.To = time.Now(), mcx.UDP, b.from.local, netip.AddrPortFrom(b.settings.SendTo, port)
	t.Summary += " over MBMS"
	b.server.record(t)
	if _, err := b.from.WriteTo(t.Wire, net.UDPAddrFromAddrPort(t.To)); err != nil {
		return fmt.Errorf("MCX server: mbms.send_to: %w", err)
	}
	return nil
}
