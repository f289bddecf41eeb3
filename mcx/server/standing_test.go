package server

import (
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/floor"
)

func TestStandingAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		lan, address := memnet.New(), netip.MustParseAddrPort("127.0.0.2:4000")
		handset, err := lan.ListenPacket(address)
		check(err)
		defer handset.Close()
		// The record takes nothing until it is read, like a disk that has stalled.
		recorded := make(chan string)
		s := &Server{config: Config{Settings: DefaultSettings(), Network: lan, OnTraffic: func(x mcx.Traffic) { recorded <- x.Summary }}}
		s.inbox.changed = make(chan struct{})
		c := &Call{session: &session{server: s}}
		p, err := openPlane(c)
		check(err)
		defer p.close()
		p.connect(streams{control: address})
		go p.read(p.control, p.receiveControl)

		// send wants a grant, or none, before anything is recorded. It returns what has come to the inbox.
		send := func(kind floor.Type, granted bool) []*Message {
			t.Helper()
			data, err := (&floor.Message{Type: kind}).Marshal()
			check(err)
			_, err = handset.WriteTo(data, net.UDPAddrFromAddrPort(p.control.local))
			check(err)
			check(handset.SetReadDeadline(time.Now().Add(time.Second)))
			if _, _, err := handset.ReadFrom(make([]byte, 100)); (err == nil) != granted {
				t.Fatalf("%v: reading the answer gave %v, and the grant should be there: %v", kind, err, granted)
			}
			want := []floor.Type{kind}
			if granted {
				want = append(want, floor.Granted)
			}
			for _, kind := range want {
				if got := <-recorded; !strings.HasPrefix(got, kind.String()) {
					t.Errorf("recorded %q, want %v", got, kind)
				}
			}
			synctest.Wait()
			return s.TakeAll(func(*Message) bool { return true })
		}

		stop := s.AnswerRequests(func(*Call) (floor.Message, bool) { return floor.Message{Type: floor.Granted}, true })
		if got := send(floor.Request, true); len(got) != 1 || got[0].Answered.IsZero() {
			t.Errorf("the inbox has %+v, want the request, answered", got)
		}
		if got := send(floor.Request, true); len(got) != 0 {
			t.Errorf("a repeat came to the inbox: %+v", got)
		}
		send(floor.Release, false)
		stop()
		if got := send(floor.Request, false); len(got) != 1 || !got[0].Answered.IsZero() {
			t.Errorf("the inbox has %+v, want the request, unanswered", got)
		}
	})
}
