package sipua

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

var toClient = Flow{mcx.UDP, serverAddr, clientAddr}

func answer(req *sipmsg.Message, status int) string {
	res := sipmsg.NewResponse(req, status)
	res.Set("To", req.Get("To")+";tag=b")
	res.Add("Contact", "<sip:b@127.0.0.2:5070>")
	return string(res.Bytes())
}

func TestRetransmitsThenTimesOut(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		tx := must(r.Send(t.Context(), request("INVITE"), toClient))
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := tx.Next(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
		if _, err := tx.Final(t.Context()); !errors.Is(err, ErrTimeout) {
			t.Errorf("got %v, want ErrTimeout", err)
		}
		r.wantSent(t, "0s=INVITE 500ms=INVITE 1.5s=INVITE 3.5s=INVITE 7.5s=INVITE 15.5s=INVITE 31.5s=INVITE")
	})
}

func TestEachFinalResponseToInviteIsAcknowledgedAtOnce(t *testing.T) {
	for _, status := range []int{200, 486} {
		inBubble(t, func(t *testing.T, r *rig) {
			tx := must(r.Send(t.Context(), request("INVITE"), toClient))
			invite := r.read()
			for _, s := range []int{180, 180, 183} {
				r.send(answer(invite, s))
			}
			time.Sleep(time.Minute) // a ringing INVITE does not time out
			r.send(answer(invite, status))
			for _, want := range []int{180, 183, status, status} {
				if got := must(tx.Next(t.Context())); got.Status != want {
					t.Errorf("got %d, want %d", got.Status, want)
				}
			}
			if status == 200 {
				dialog := must(NewClientDialog(tx.Request, must(tx.Final(t.Context())).Message))
				check(tx.Ack(t.Context(), dialog.NewAck(tx.Request)))
			}
			r.send(answer(invite, status))
			r.wantSent(t, "0s=INVITE 1m0s=ACK 1m0s=ACK")
			ack := r.read()
			if sameBranch := ack.Via().Branch() == invite.Via().Branch(); sameBranch != (status != 200) || ack.To().Tag() != "b" {
				t.Errorf("ACK for %d:\n%s", status, ack.Raw)
			}
		})
	}
}

func TestRewrite(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		lost := false
		ue := newSide(t, netip.MustParseAddrPort("127.0.0.3:5060"), Options{Network: r.net, Rewrite: func(m *sipmsg.Message, _ Flow) []byte {
			if !lost {
				lost = true
				return nil
			}
			return m.Compact().Bytes()
		}})
		start := time.Now()
		tx := must(ue.Send(t.Context(), request("PUBLISH"), Flow{mcx.UDP, ue.addr, serverAddr}))
		req := <-r.requests
		check(req.Reply(200))
		must(tx.Final(t.Context()))
		if req.At.Sub(start) != 500*time.Millisecond || !strings.Contains(string(req.Raw), "\r\nv: ") || !slices.Equal(ue.tapped()[0].Wire, req.Raw) {
			t.Errorf("after %v got\n%s", req.At.Sub(start), req.Raw)
		}
	})
}

func TestCallAndCancelBetweenEndpoints(t *testing.T) {
	for _, transport := range []mcx.Transport{mcx.UDP, mcx.TCP} {
		inBubble(t, func(t *testing.T, r *rig) {
			ue := newSide(t, netip.MustParseAddrPort("127.0.0.3:5060"), Options{Network: r.net})
			flow := Flow{transport, ue.addr, serverAddr}
			tx := must(ue.Send(t.Context(), request("INVITE"), flow))
			invite := <-r.requests
			callee := must(NewServerDialog(invite))
			ok := sipmsg.NewResponse(invite.Message, 200)
			ok.Add("Contact", "<sip:focus@127.0.0.1>")
			check(invite.Respond(ok))
			caller := must(NewClientDialog(tx.Request, must(tx.Final(t.Context())).Message))
			check(tx.Ack(t.Context(), caller.NewAck(tx.Request)))
			if ack := <-r.requests; !callee.Matches(ack.Message) || ack.URI != "sip:focus@127.0.0.1" {
				t.Errorf("got\n%s", ack.Raw)
			}
			bye := must(r.Send(t.Context(), callee.NewRequest("BYE"), invite.Flow))
			got := <-ue.requests
			check(got.Reply(200))
			if !caller.Matches(got.Message) || callee.Matches(got.Message) || !callee.Matches(must(bye.Final(t.Context())).Message) {
				t.Errorf("the BYE is not in the dialog:\n%s", got.Raw)
			}
			if _, err := tx.Cancel(t.Context()); !errors.Is(err, ErrAnswered) {
				t.Errorf("a late Cancel: got %v", err)
			}

			tx = must(ue.Send(t.Context(), request("INVITE"), flow))
			cancel := must(tx.Cancel(t.Context()))
			if a, b := must(cancel.Final(t.Context())), must(tx.Final(t.Context())); a.Status != 200 || b.Status != 487 {
				t.Errorf("got %d and %d", a.Status, b.Status)
			}
			time.Sleep(time.Minute)
			synctest.Wait()
			ue.wantSent(t, "0s=INVITE 0s=ACK 0s=200 0s=INVITE 200ms=CANCEL 200ms=ACK")
		})
	}
}

func TestDialogRoutesAndOrder(t *testing.T) {
	parse := func(text string) *sipmsg.Message { return must(sipmsg.Parse([]byte(text))) }
	subscribe := parse(raw("SUBSCRIBE", "1"))
	ok := parse(answer(subscribe, 200))
	ok.Add("Record-Route", "<sip:far;lr>, <sip:near;lr>")
	d := must(NewClientDialog(subscribe, ok))
	if m := d.NewRequest("SUBSCRIBE"); !slices.Equal(m.List("Route"), []string{"<sip:near;lr>", "<sip:far;lr>"}) ||
		m.Get("CSeq") != "2 SUBSCRIBE" || d.NextHop().Host != "near" {
		t.Errorf("loose routing:\n%s", m.Bytes())
	}

	notify := func(sequence, contact string) *sipmsg.Message {
		return parse(raw("NOTIFY", "2", "tag=a", "tag=B", "<sip:b@h>", "<sip:b@h>;tag=a", "CSeq: 1", "CSeq: "+sequence,
			"<sip:a@127.0.0.2:5070>", contact+"\r\nRecord-Route: <sip:strict>, <sip:far;lr>"))
	}
	d = must(NewClientDialog(subscribe, notify("5", "<sip:old>")))
	check(d.Update(notify("7", "<sip:new>")))
	if fault, _ := errors.AsType[*sipmsg.Error](d.Update(notify("6", "<sip:stale>"))); fault == nil || fault.Status != 500 {
		t.Errorf("a request out of order: got %v", fault)
	}
	if m := d.NewRequest("SUBSCRIBE"); m.URI != "sip:strict" || !slices.Equal(m.List("Route"), []string{"<sip:far;lr>", "<sip:new>"}) || !d.Matches(ok) {
		t.Errorf("strict routing:\n%s", m.Bytes())
	}
	ok.Del("Contact")
	if _, err := NewClientDialog(subscribe, ok); err == nil {
		t.Error("a dialog with no Contact")
	}
}

func TestProbesHoldNoTransaction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := memnet.New()
		probed := func(req *sipmsg.Message, _ time.Time) *sipmsg.Message { return sipmsg.NewResponse(req, 200) }
		r := &rig{newSide(t, serverAddr, Options{Network: n, Probed: probed}), n, must(n.ListenPacket(clientAddr))}
		defer r.udp.Close()
		var tags []string
		for _, branch := range []string{"1", "1", "2"} {
			r.send(raw("OPTIONS", branch))
			tags = append(tags, r.read().To().Tag())
		}
		if tags[0] == "" || tags[1] != tags[0] || tags[2] == tags[0] {
			t.Errorf("got the To tags %q, want the same for a retransmission only", tags)
		}
		if len(r.servers) != 0 || len(r.requests) != 0 || len(r.tapped()) != 6 {
			t.Errorf("%d transactions, %d requests handed on, %d frames; want 0, 0, 6", len(r.servers), len(r.requests), len(r.tapped()))
		}
	})
}
