package sipua

import (
	"bytes"
	"context"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/instruments/testenv"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
)

func TestAStreamOutlivesMalformedMessages(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		conn := must(r.net.Dial(t.Context(), netip.AddrPort{}, serverAddr.String()))
		defer conn.Close()
		must(conn.Write([]byte(raw("INVITE", "1", "CSeq: 1", "CSeq: one") + "junk\r\n\r\n" +
			raw("INVITE", "2", "Content-Length: 0\r\n", "") + raw("OPTIONS", "3"))))
		check((<-r.requests).Reply(200))
		must(conn.Write([]byte(raw("INVITE", "4", "Length: 0", "Length: ?"))))
		must(io.ReadAll(conn)) // it ends, since that one cannot be framed
		r.wantSent(t, "0s=400 0s=400 0s=200 0s=400")
	})
}

func TestHalfAMessageIsReported(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		conn := must(r.net.Dial(t.Context(), netip.AddrPort{}, serverAddr.String()))
		half := raw("MESSAGE", "1", "Length: 0", "Length: 4") + "ab"
		must(conn.Write([]byte(half)))
		time.Sleep(time.Minute)
		must(conn.Write([]byte("cd" + half)))
		conn.Close()
		synctest.Wait()
		f := r.tapped()
		if len(f) != 3 || !strings.Contains(f[0].Summary, "stalled") || !strings.Contains(f[0].Summary, "says 4, but the body has 2") ||
			string(f[1].Message.Body) != "abcd" || f[2].Err == nil || string(f[2].Wire) != half {
			t.Errorf("got %+v", f)
		}
	})
}

func TestAResponseReopensTheConnection(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		listener := must(r.net.Listen(clientAddr))
		defer listener.Close()
		conn := must(r.net.Dial(t.Context(), netip.AddrPortFrom(clientAddr.Addr(), 0), serverAddr.String()))
		must(conn.Write([]byte(raw("OPTIONS", "1"))))
		conn.Close()
		synctest.Wait()
		check((<-r.requests).Reply(200))
		back := must(listener.Accept())
		defer back.Close()
		got := make([]byte, 11)
		if must(io.ReadFull(back, got)); string(got) != "SIP/2.0 200" {
			t.Errorf("got %q", got)
		}
	})
}

func TestKeepAlives(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		r.send(pong)
		r.send(ping)
		if got, _ := readDatagram(r.udp); got != pong {
			t.Errorf("got %q for a ping", got)
		}
		id := stunCookie + "0123456789ab"
		r.send("\x00\x01\x00\x00" + id)
		// 127.0.0.2:5070 is 7f000002 and 13ce, each masked with the cookie.
		if got, _ := readDatagram(r.udp); got != "\x01\x01\x00\x0c"+id+"\x00\x20\x00\x08\x00\x01\x32\xdc\x5e\x12\xa4\x40" {
			t.Errorf("got %x for a STUN binding request", got)
		}
		conn := must(r.net.Dial(t.Context(), netip.AddrPort{}, serverAddr.String()))
		defer conn.Close()
		for _, c := range []byte(ping) {
			must(conn.Write([]byte{c}))
			synctest.Wait()
		}
		r.wantSent(t, "0s=keep-alive 0s=keep-alive 0s=keep-alive")

		peer := newSide(t, netip.MustParseAddrPort("127.0.0.3:5060"), Options{Network: r.net})
		for range 2 {
			check(peer.Ping(t.Context(), Flow{mcx.TCP, peer.addr, serverAddr}))
			synctest.Wait()
		}
		if got := len(peer.tapped()); got != 4 {
			t.Errorf("got %d frames, want two pings and two pongs", got)
		}
	})
}

func TestPortPairs(t *testing.T) {
	for _, transport := range []mcx.Transport{mcx.UDP, mcx.TCP} {
		inBubble(t, func(t *testing.T, r *rig) {
			ue := newSide(t, netip.MustParseAddrPort("127.0.0.2:6001"), Options{Network: r.net})
			ours := Pair{
				must(r.ListenClient(netip.MustParseAddrPort("127.0.0.1:7000"))), must(r.Listen(netip.MustParseAddrPort("127.0.0.1:7001"))),
				must(ue.ListenClient(netip.MustParseAddrPort("127.0.0.2:6000"))), ue.addr,
			}
			theirs := Pair{ours.RemoteClient, ours.RemoteServer, ours.LocalClient, ours.LocalServer}
			r.AddPair(ours)
			ue.AddPair(theirs)
			exchange := func(from, to *side, p Pair) {
				tx := must(from.Send(t.Context(), request("MESSAGE"), p.Flow(transport)))
				check((<-to.requests).Reply(200))
				must(tx.Final(t.Context()))
				if via := tx.Request.Via(); via.Port != p.LocalServer.Port() || via.Params.Has("rport") {
					t.Errorf("got Via %s", via)
				}
			}
			exchange(ue, r.side, theirs)
			exchange(r.side, ue, ours)
			var got []uint16
			for _, f := range r.tapped() {
				got = append(got, f.From.Port(), f.To.Port())
			}
			want := [8]uint16{6000, 7001, 7000, 6001, 7000, 6001, 6000, 7001}
			if transport == mcx.TCP {
				want = [8]uint16{6000, 7001, 7001, 6000, 7000, 6001, 6001, 7000}
			}
			if [8]uint16(got) != want {
				t.Errorf("%s: ports %v, want %v", transport, got, want)
			}

			r.RemovePair(ours)
			r.Unlisten(ours.LocalClient)
			synctest.Wait()
			if _, err := r.Send(t.Context(), request("MESSAGE"), ours.Flow(transport)); err == nil || ue.Connected(theirs.Flow(mcx.TCP)) {
				t.Errorf("%s: the pair lives on", transport)
			}
			must(r.ListenClient(ours.LocalClient))
		})
	}
}

func TestLargeMessagesOnRealSockets(t *testing.T) {
	for _, host := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(host, func(t *testing.T) {
			local := netip.MustParseAddrPort(host)
			if probe, err := (network.Host{}).ListenPacket(local); err != nil {
				testenv.Lacks(t, "the loopback address "+host)
			} else {
				probe.Close()
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			client := newSide(t, local, Options{})
			server := newSide(t, local, Options{Handler: func(r *Request) {
				res := sipmsg.NewResponse(r.Message, 200)
				res.SetBody("text/plain", r.Body)
				check(r.Respond(res))
			}})
			for _, transport := range []string{"", ";transport=tcp"} {
				flow := must(FlowTo(client.addr, must(sipmsg.ParseURI("sip:"+server.addr.String()+transport))))
				for _, size := range []int{2000, 8000, 65000, 66000} {
					req := request("MESSAGE")
					req.SetBody("text/plain", bytes.Repeat([]byte("x"), size))
					tx, err := client.Send(ctx, req, flow)
					if size > maxDatagram && flow.Transport == mcx.UDP {
						if err == nil || !strings.Contains(err.Error(), "do not fit") {
							t.Errorf("%d bytes over UDP: got %v", size, err)
						}
					} else if res := must(must(tx, err).Final(ctx)); !bytes.Equal(res.Body, req.Body) {
						t.Errorf("%s: got %d bytes back, want %d", flow, len(res.Body), size)
					}
				}
			}
		})
	}
}

func TestWhatCannotBeReached(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		for _, uri := range []string{"sip:ue.example", "sips:127.0.0.2", "sip:127.0.0.2;transport=sctp", "tel:1"} {
			if _, err := FlowTo(serverAddr, must(sipmsg.ParseURI(uri))); err == nil {
				t.Errorf("%s has a flow", uri)
			}
		}
		if _, err := r.Send(t.Context(), request("BYE"), Flow{mcx.TCP, serverAddr, clientAddr}); err == nil {
			t.Error("sent to a closed TCP port")
		}
		for _, local := range []netip.AddrPort{serverAddr, netip.MustParseAddrPort("0.0.0.0:5060"), {}} {
			if _, err := r.Listen(local); err == nil {
				t.Errorf("listening on %s", local)
			}
		}
	})
}
