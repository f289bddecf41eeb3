package sipua

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/mcx/sipmsg"
)

func TestBytesOrderAndTimeAreKept(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		conn := must(r.net.Dial(t.Context(), netip.AddrPort{}, serverAddr.String()))
		defer conn.Close()
		var want []string
		for i := range 200 {
			want = append(want, raw("MESSAGE", fmt.Sprint(i), "Call-ID: ", "i  :\r\n "))
		}
		start := time.Now()
		must(conn.Write([]byte(strings.Join(want, ""))))
		time.Sleep(time.Second)
		for i, text := range want {
			if got := <-r.requests; string(got.Raw) != text || string(r.tapped()[i].Wire) != text || !got.At.Equal(start) {
				t.Fatalf("request %d: got %q at %v", i, got.Raw, got.At)
			}
		}
	})
}

func TestABusyHandlerDelaysNoStamp(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		stamps := make(chan time.Time, 2)
		slow := newSide(t, netip.MustParseAddrPort("127.0.0.3:5060"), Options{Network: r.net, Handler: func(req *Request) {
			time.Sleep(10 * time.Second)
			stamps <- req.At
		}})
		for range 2 {
			must(r.Send(t.Context(), request("MESSAGE"), Flow{"TCP", r.addr, slow.addr}))
			time.Sleep(time.Second)
		}
		if first, second := <-stamps, <-stamps; second.Sub(first) != time.Second {
			t.Errorf("stamped %v apart, want 1s", second.Sub(first))
		}
	})
}

func TestRetransmissionsReachOnlyTheTap(t *testing.T) {
	for name, changes := range map[string][]string{"RFC 3261": nil, "no branch": {";branch=z9hG4bK1", ""}} {
		inBubble(t, func(t *testing.T, r *rig) {
			r.send(raw("PUBLISH", "1", changes...))
			r.send(raw("PUBLISH", "1", changes...))
			req := <-r.requests
			time.Sleep(20 * time.Second)
			check(req.Reply(200))
			if err := req.Reply(500); !errors.Is(err, ErrAnswered) {
				t.Errorf("%s: a second final response: got %v", name, err)
			}
			r.send(raw("PUBLISH", "1", changes...))
			r.wantSent(t, "20s=200 20s=200")
			var again []bool
			for _, f := range r.tapped() {
				again = append(again, f.Retransmission)
			}
			if got := fmt.Sprint(again); got != "[false true false true true]" || len(r.requests) > 0 {
				t.Errorf("%s: retransmissions %s, and %d more requests", name, got, len(r.requests))
			}
		})
	}
}

func TestValidSIPThatSipgoMisreads(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(raw("SUBSCRIBE", "1",
			"Contact: <sip:a@127.0.0.2:5070>", "Contact: Bob <sip:a@h>, sip:b@h; expires = 5\r\no: reg\r\na: *;+g.3gpp.mcptt",
			";tag=a", `;tag=a;x="a b"`, "Content-Length: 0\r\n", ""))
		req := <-r.requests
		contacts := must(req.Addresses("Contact"))
		if contacts[1].Params.Get("expires") != "5" || req.Get("Event") != "reg" || !req.Has("Accept-Contact") {
			t.Errorf("got %v", req.Headers)
		}
		check(req.Reply(200))
		if got := r.read().Get("From"); got != `<sip:a@h>;tag=a;x="a b"` {
			t.Errorf("From came back as %s", got)
		}
	})
}

func TestMalformedDatagrams(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send("\x16\x03\x01 not SIP")
		r.send(raw("ACK", "1", "CSeq: 1", "CSeq: x"))
		r.send(raw("INVITE", "2", "<sip:a@h>", "<sip:a@h"))
		r.send(raw("INVITE", "3", "h SIP/2.0", "h SIP/7.0"))
		r.wantSent(t, "0s=400 0s=505")
		if f := r.tapped()[2]; f.Err == nil || !strings.Contains(f.Summary, "From (line 3") || len(r.requests) > 0 {
			t.Errorf("got %q, and %d requests", f.Summary, len(r.requests))
		}
		if text, _ := readDatagram(r.udp); !strings.Contains(text, "Warning: 399") || !strings.Contains(text, "no closing '>'") {
			t.Errorf("the 400 does not say why:\n%s", text)
		}
	})
}

func TestCancel(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(raw("INVITE", "1"))
		r.send(raw("CANCEL", "1"))
		invite, cancel := <-r.requests, <-r.requests
		if err := invite.Reply(200); !errors.Is(err, ErrCancelled) || cancel.Invite != invite || !isClosed(invite.Cancelled()) {
			t.Errorf("answering a cancelled INVITE: got %v", err)
		}
		if ok, ended := r.read(), r.read(); ok.To().Tag() != ended.To().Tag() {
			t.Errorf("To tags %s and %s differ", ok.To().Tag(), ended.To().Tag())
		}
		time.Sleep(2 * time.Second)
		r.send(raw("ACK", "1"))
		r.send(raw("CANCEL", "unknown"))
		time.Sleep(time.Minute)
		r.wantSent(t, "0s=200 0s=487 500ms=487 1.5s=487 2s=481")
		if ack := <-r.requests; ack.Method != "ACK" || ack.Invite != invite {
			t.Errorf("got %s, want the ACK", ack.Summary())
		}
	})
}

func TestLateCancelChangesNothing(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(raw("INVITE", "1"))
		invite := <-r.requests
		check(invite.Reply(200))
		r.send(raw("CANCEL", "1"))
		r.wantSent(t, "0s=200 0s=200")
		if isClosed(invite.Cancelled()) {
			t.Error("an answered INVITE counts as cancelled")
		}
	})
}

func TestTryingAndRepeated2xx(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(raw("INVITE", "1"))
		r.send(raw("INVITE", "1"))
		invite := <-r.requests
		time.Sleep(time.Second)
		check(invite.Reply(200))
		time.Sleep(time.Minute)
		r.wantSent(t, "200ms=100 1s=200 1.5s=200 2.5s=200 4.5s=200 8.5s=200 12.5s=200 16.5s=200 20.5s=200 24.5s=200 28.5s=200 32.5s=200")
		if trying := r.read(); trying.To().Tag() != "" || len(r.servers)+len(r.answered) > 0 {
			t.Errorf("got To %s in 100, and %d transactions left", trying.To(), len(r.servers))
		}
	})
}

func TestAckEndsThe2xx(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(raw("INVITE", "1"))
		invite := <-r.requests
		check(invite.Reply(200))
		tag := r.read().To().Tag()
		r.send(raw("ACK", "2", "<sip:b@h>", "<sip:b@h>;tag=other"))
		if stray := <-r.requests; stray.Invite != nil {
			t.Error("another dialog's ACK was matched")
		}
		time.Sleep(time.Second)
		r.send(raw("ACK", "3", "<sip:b@h>", "<sip:b@h>;tag="+tag))
		r.send(raw("ACK", "4", "<sip:b@h>", "<sip:b@h>;tag="+tag))
		time.Sleep(time.Minute)
		r.wantSent(t, "0s=200 500ms=200")
		if ack := <-r.requests; ack.Invite != invite || !isClosed(invite.Acked()) || len(r.requests) > 0 {
			t.Errorf("got ACK for %v, and %d more requests", ack.Invite, len(r.requests))
		}
	})
}

func TestWhereResponsesGo(t *testing.T) {
	for _, c := range []struct{ via, to, back string }{
		{"127.0.0.2:5070", "127.0.0.2:5070", "127.0.0.2:5070;branch=z9hG4bK1"},
		{"127.0.0.2:5080", "127.0.0.2:5080", "127.0.0.2:5080;branch=z9hG4bK1"},
		{"ue.example", "127.0.0.2:5060", "ue.example;branch=z9hG4bK1;received=127.0.0.2"},
		{"127.0.0.9:9;rport", "127.0.0.2:5070", "127.0.0.9:9;rport=5070;branch=z9hG4bK1;received=127.0.0.2"},
	} {
		inBubble(t, func(t *testing.T, r *rig) {
			r.send(raw("OPTIONS", "1", "UDP 127.0.0.2:5070", "UDP "+c.via, "bK1", "bK1, SIP/2.0/TCP p"))
			check((<-r.requests).Reply(200))
			f := r.tapped()[1]
			if got := f.Message.Get("Via"); f.To.String() != c.to || got != "SIP/2.0/UDP "+c.back+", SIP/2.0/TCP p" {
				t.Errorf("Via %s: sent to %s with %s", c.via, f.To, got)
			}
		})
	}
}

func TestAFloodIsRefusedAndForgotten(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		for i := range maxTransactions + 1 {
			r.receive([]byte(raw("MESSAGE", fmt.Sprint(i))), Flow{"UDP", serverAddr, clientAddr})
			if i < maxTransactions {
				<-r.requests
			}
		}
		r.wantSent(t, "0s=503")
		time.Sleep(answerLimit)
		r.send(raw("MESSAGE", "later"))
		if len(r.requests) != 1 {
			t.Error("the endpoint has not recovered")
		}
	})
}

func TestAnsweredRequestsMakeRoomOldestFirst(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		isNew := func(method string, id int) bool {
			r.receive([]byte(raw(method, fmt.Sprint(id))), Flow{"UDP", serverAddr, clientAddr})
			synctest.Wait()
			if len(r.requests) == 0 {
				return false
			}
			check((<-r.requests).Reply(200))
			return true
		}
		isNew("INVITE", -1)
		for i := range maxTransactions + 10 {
			if !isNew("MESSAGE", i) {
				t.Fatalf("request %d was turned away", i)
			}
		}
		if isNew("MESSAGE", 11) || isNew("INVITE", -1) {
			t.Error("a retransmission ended a transaction, or passed for a new request")
		}
		if !isNew("MESSAGE", 10) {
			t.Error("more transactions are held than the limit")
		}
	})
}

func TestCloseEndsEverythingAtOnce(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(raw("INVITE", "1"))
		check((<-r.requests).Reply(200))
		r.send(raw("INVITE", "2", "Call-ID: c", "Call-ID: d"))
		waiting := <-r.requests
		tx := must(r.Send(t.Context(), request("NOTIFY"), Flow{"UDP", serverAddr, clientAddr}))
		conn := must(r.net.Dial(t.Context(), netip.AddrPort{}, serverAddr.String()))
		defer conn.Close()
		synctest.Wait()

		start := time.Now()
		check(r.Close())
		_, errFinal := tx.Final(t.Context())
		_, errSend := r.Send(t.Context(), request("BYE"), tx.Flow)
		for _, err := range []error{errFinal, errSend, waiting.Respond(sipmsg.NewResponse(waiting.Message, 200))} {
			if !errors.Is(err, ErrClosed) || time.Since(start) > 0 {
				t.Errorf("got %v after %v, want ErrClosed at once", err, time.Since(start))
			}
		}
		time.Sleep(time.Hour)
		r.wantSent(t, "0s=200 0s=NOTIFY")
	})
}

func FuzzEndpoint(f *testing.F) {
	f.Add(raw("INVITE", "1"), raw("CANCEL", "1"))
	f.Add(raw("INVITE", "1", "5070;", "5070;rport;"), raw("ACK", "1"))
	f.Add("\x00\x01\x00\x00"+stunCookie+"0123456789ab", ping)
	f.Fuzz(func(t *testing.T, first, second string) {
		if len(first) > 60000 || len(second) > 60000 {
			return
		}
		inBubble(t, func(t *testing.T, r *rig) {
			conn := must(r.net.Dial(t.Context(), netip.AddrPort{}, serverAddr.String()))
			defer conn.Close()
			r.send(first)
			r.send(second)
			must(conn.Write([]byte(first + second)))
			synctest.Wait()
			for len(r.requests) > 0 {
				req := <-r.requests
				_, _ = NewServerDialog(req)
				_ = req.Reply(200)
			}
			r.send(raw("OPTIONS", sipmsg.NewID()))
			if len(r.requests) != 1 {
				t.Error("the endpoint no longer takes requests")
			}
		})
	})
}
