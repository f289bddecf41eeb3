package server

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sdp"
)

func TestRepeatedFloorMessages(t *testing.T) {
	type event func(*testing.T, *Call)
	heard := func(kind floor.Type, repeat bool) event {
		return func(t *testing.T, c *Call) {
			if got := c.plane.repeated(&floor.Message{Type: kind}); got != repeat {
				t.Errorf("%v: repeat is %v, want %v", kind, got, repeat)
			}
		}
	}
	fresh := func(kind floor.Type) event { return heard(kind, false) }
	again := func(kind floor.Type) event { return heard(kind, true) }
	send := func(kind floor.Type) event {
		return func(_ *testing.T, c *Call) { c.stampFloor(floor.Message{Type: kind}) }
	}
	implicit := func(_ *testing.T, c *Call) { c.plane.requestImplicitly() }
	grantInSDP := func(_ *testing.T, c *Call) { c.plane.permit(true) }
	later := func(*testing.T, *Call) { time.Sleep(positionRepeat) }
	const request, release, position = floor.Request, floor.Release, floor.QueuePositionRequest

	for name, events := range map[string][]event{
		"lost grant": {fresh(request), again(request), send(floor.Granted), again(request), fresh(release)},
		"lost idle":  {fresh(release), send(floor.Ack), send(floor.Idle), again(release), fresh(request)},
		"revoke":     {fresh(request), send(floor.Granted), send(floor.Revoke), fresh(release), send(floor.Taken), fresh(request)},
		"deny":       {fresh(request), send(floor.Deny), fresh(request), send(floor.Deny), fresh(request)},
		"queue": {
			fresh(request), send(floor.QueuePositionInfo), again(request), fresh(position), send(floor.QueuePositionInfo), again(position),
			later, fresh(position), send(floor.QueuePositionInfo), fresh(release), send(floor.Taken),
			fresh(request), send(floor.QueuePositionInfo), send(floor.Granted), fresh(release),
		},
		"release after an unasked grant": {fresh(release), send(floor.Idle), send(floor.Granted), fresh(release)},
		"release after a grant in SDP":   {fresh(release), send(floor.Idle), grantInSDP, fresh(release)},
		"implicit request":               {implicit, again(request), send(floor.Taken), fresh(request)},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := &Call{session: &session{server: &Server{config: Config{Settings: DefaultSettings(), Network: memnet.New()}}}}
				if _, err := openPlane(c); err != nil {
					t.Fatal(err)
				}
				defer c.plane.close()
				c.plane.connect(streams{control: netip.MustParseAddrPort("127.0.0.1:9")})
				for _, e := range events {
					e(t, c)
				}
			})
		})
	}
}

func TestSuccessionOfDescriptions(t *testing.T) {
	address := netip.MustParseAddr("127.0.0.1")
	before := sdp.New(address, 7, 9)
	for name, test := range map[string]struct {
		now  *sdp.Session
		good bool
	}{
		"unchanged":               {sdp.New(address, 7, 9), true},
		"next version":            {sdp.New(address, 7, 10, "AS:38"), true},
		"changed in one version":  {sdp.New(address, 7, 9, "AS:38"), false},
		"earlier version":         {sdp.New(address, 7, 8), false},
		"that of another session": {sdp.New(address, 8, 10), false},
	} {
		if got := succession(before, test.now); (got == "") != test.good {
			t.Errorf("%s: got the objection %q", name, got)
		}
	}
}
