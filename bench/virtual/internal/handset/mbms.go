package handset

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
)

var _ = onMessage(carrying(body.TypeMBMSUsage), (*client).takeMBMSUsage)

// mscckSession is the crypto session in which this client uses an MSCCK.
const mscckSession mikey.CSID = 0

// multicast is the client's MBMS interface (TS 24.379 14.3, TS 24.380 10.3).
// The inbox queue runs all that changes it, so only the keys need a lock.
type multicast struct {
	bearers  map[string]*bearer // by TMGI
	mappings []*mapping
	// floorLost is the fault of a client that closes its unicast floor control along with a bearer.
	floorLost atomic.Bool

	mu     sync.Mutex
	musiks []groupMuSiK // oldest first
}

type groupMuSiK struct {
	group     string
	protector *media.RTCP
}

// bearer is an MBMS bearer that has been announced.
type bearer struct {
	tmgi    floor.TMGI
	server  string      // who announced it, and gets the listening status
	control *media.RTCP // under the MSCCK; nil if none came
	leave   context.CancelFunc
	ctx     context.Context // ends when the client stops listening to it
}

func (b *bearer) service() int { return int(b.tmgi[0])<<16 | int(b.tmgi[1])<<8 | int(b.tmgi[2]) }

func (c *client) takeMBMSUsage(m message) (then func(), err error) {
	usage, err := body.ParseMBMSUsage(m.part(body.TypeMBMSUsage))
	if err != nil {
		return nil, err
	}
	if len(usage.MuSiKGroups) > 0 {
		if err := c.takeMuSiK(m.part(body.TypeMIKEY), usage.MuSiKGroups); err != nil {
			return nil, badKeyMessage(err)
		}
	}
	var sequels []func()
	for _, a := range usage.Announcements {
		sequel := func() { c.cancelBearer(a.TMGI) }
		if len(a.ServiceAreas) > 0 {
			if sequel, err = c.readAnnouncement(m, a); err != nil {
				return nil, err
			}
		}
		sequels = append(sequels, sequel)
	}
	return func() {
		for _, sequel := range sequels {
			sequel()
		}
	}, nil
}

func badKeyMessage(err error) error {
	return &rejection{488, "136 authentication of the MIKEY-SAKKE I_MESSAGE failed", err}
}

// takeMuSiK associates a MuSiK with groups (TS 24.379 14.3.5).
func (c *client) takeMuSiK(part []byte, groups []string) error {
	sealed, err := mikey.Decode(part)
	if err != nil {
		return err
	}
	kind := mikey.MuSiK
	if c.quirks.has(musikRefused) {
		kind = mikey.CSK
	}
	key, err := c.openKey(sealed, kind)
	if err != nil || c.quirks.has(musikForgotten) {
		return err
	}
	protector, err := media.NewRTCP(key)
	if err != nil {
		return err
	}
	c.multicast.mu.Lock()
	defer c.multicast.mu.Unlock()
	for _, group := range groups {
		c.multicast.musiks = append(c.multicast.musiks, groupMuSiK{group, protector})
	}
	return nil
}

// floorProtector returns what protects a group's floor control over MBMS, which is nil if nothing does.
func (c *client) floorProtector(group string) (*media.RTCP, error) {
	if !c.group(group).ProtectFloorControl {
		return nil, nil //nolint:nilnil // a nil protector is one that is off
	}
	c.multicast.mu.Lock()
	defer c.multicast.mu.Unlock()
	for _, k := range slices.Backward(c.multicast.musiks) {
		if sipmsg.SameURI(k.group, group) {
			return k.protector, nil
		}
	}
	return nil, fmt.Errorf("no MuSiK has come for %s", group)
}

// readAnnouncement returns what starts listening to an announced bearer (TS 24.379 14.3.2).
func (c *client) readAnnouncement(m message, a body.Announcement) (listen func(), err error) {
	b := &bearer{tmgi: a.TMGI}
	if b.server, err = asserted(m); err != nil {
		return nil, err
	}
	description, err := sdp.Parse(m.part(body.TypeSDP))
	if err != nil {
		return nil, err
	}
	line, group, err := generalPurposeLine(description, a.GPMS)
	if err != nil {
		return nil, err
	}
	if b.control, err = c.controlProtector(description, line); err != nil {
		return nil, badKeyMessage(err)
	}
	return func() {
		c.dropBearer(b.tmgi)
		if c.multicast.bearers == nil {
			c.multicast.bearers = map[string]*bearer{}
		}
		b.ctx, b.leave = context.WithCancel(c.ctx)
		c.multicast.bearers[b.tmgi.String()] = b
		c.tune(b.ctx, b, group, func(datagram []byte) error { return c.receiveSubchannelControl(b, datagram) })
		status := body.ListeningStatus{Listening: true, GeneralPurpose: new(true)}
		if c.quirks.has(listeningNotGeneral) {
			status.GeneralPurpose = nil
		}
		c.tellListening(b, status)
	}, nil
}

// generalPurposeLine finds the m-line that GPMS names. Servers count either all lines, or the application lines alone.
func generalPurposeLine(description *sdp.Session, gpms int) (*sdp.Media, netip.AddrPort, error) {
	applications := 0
	for i, line := range description.Media {
		if line.Kind != "application" {
			continue
		}
		applications++
		group, err := description.Address(line)
		if (gpms == i+1 || gpms == applications) && err == nil && group.Addr().IsMulticast() {
			return line, group, nil
		}
	}
	return nil, netip.AddrPort{}, fmt.Errorf("GPMS %d names no application line with a multicast address", gpms)
}

func (c *client) controlProtector(description *sdp.Session, line *sdp.Media) (*media.RTCP, error) {
	sealed, err := description.MIKEY(line)
	if err != nil || sealed == nil {
		return nil, err
	}
	key, err := c.openKey(sealed, mikey.MSCCK)
	if err != nil {
		return nil, err
	}
	return media.NewSubchannelRTCP(key, mscckSession)
}

// dropBearer stops listening to a bearer and to all of its subchannels, and returns it, or nil if it is unknown.
func (c *client) dropBearer(tmgi floor.TMGI) *bearer {
	b := c.multicast.bearers[tmgi.String()]
	if b != nil {
		b.leave()
		delete(c.multicast.bearers, tmgi.String())
	}
	return b
}

func (c *client) cancelBearer(tmgi floor.TMGI) {
	b := c.dropBearer(tmgi)
	if b == nil {
		return
	}
	listening := c.quirks.has(cancellationIgnored)
	c.tellListening(b, body.ListeningStatus{Listening: listening, GeneralPurpose: &listening})
	c.multicast.floorLost.Store(c.quirks.has(floorLostWithBearer))
}

// tellListening reports the listening status for a bearer (TS 24.379 14.3.3.2).
func (c *client) tellListening(b *bearer, status body.ListeningStatus) {
	status.TMGIs = [][]byte{b.tmgi}
	server := b.server
	if c.quirks.has(listeningStatusToPSI) {
		server = c.kit.PSI
	}
	c.spawn("MBMS listening status", func(ctx context.Context) error {
		req := c.newServiceRequest("MESSAGE", server)
		requireTag(req, mcx.TagICSI, mcx.ICSI)
		return c.deliver(ctx, req, body.Info{RequestURI: new(c.currentUser().id)}.Part(), body.MBMSUsage{Listening: []body.ListeningStatus{status}}.Part())
	})
}

// tune gives receive what a bearer carries for an address until ctx ends, and reports only the first datagram that it refuses.
func (c *client) tune(ctx context.Context, b *bearer, group netip.AddrPort, receive func([]byte) error) {
	datagrams, leave := c.handset.config.Radio.Tune(b.service(), group)
	c.tasks.Go(func() {
		defer leave()
		for refused := false; ; {
			select {
			case <-ctx.Done():
				return
			case datagram := <-datagrams:
				if err := receive(datagram); err != nil && !refused {
					refused = true
					c.report(fmt.Sprint("receiving MBMS at ", group), err)
				}
			}
		}
	})
}
