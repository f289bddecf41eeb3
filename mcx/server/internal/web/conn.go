package web

import (
	"bufio"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
)

const (
	clauseTunnel = "TS 24.482 A.2.1.2"
	// handshakeRecord is the first octet of a TLS connection. No HTTP request starts with it.
	handshakeRecord = 0x16
	// linger is how long the rest of a refused request is read, so that closing does not reset the response away.
	linger = 2 * time.Second
)

// connection is one TCP connection from a handset. It reads HTTP itself, not
// through http.Server, which would answer malformed requests without a word to us.
type connection struct {
	s     *Server
	raw   net.Conn
	proxy bool

	stream net.Conn // the innermost layer so far
	in     *bufio.Reader
	secure bool
}

func (s *Server) serveConn(raw net.Conn, proxy bool) {
	c := &connection{s: s, raw: raw, proxy: proxy, stream: raw, in: bufio.NewReader(raw)}
	defer func() {
		// A bug of ours must end the case as an error, not the program with RF still on.
		if p := recover(); p != nil {
			e := c.event(time.Now(), Other)
			e.Refused, e.Err = true, fmt.Errorf("HTTPS services: panic: %v\n%s", p, debug.Stack())
			s.report(e)
		}
	}()
	// TLS may start on a new connection, and again inside a CONNECT tunnel.
	mayStartTLS, tunnelled, used := true, false, false
	for {
		c.deadline(idleTimeout)
		first, err := c.in.Peek(1)
		if err != nil {
			if c.secure && !used {
				c.reportUnused()
			}
			return
		}
		at := time.Now()
		c.deadline(transferTimeout)
		if mayStartTLS && first[0] == handshakeRecord {
			if !c.startTLS(at) {
				return
			}
			mayStartTLS = false
			continue
		}
		if first[0] == '\r' || first[0] == '\n' { // allowed before a request (RFC 9112 2.2)
			_, _ = c.in.Discard(1) // it is buffered
			continue
		}
		used = true
		x := c.serveRequest(at, tunnelled)
		if x == nil {
			return
		}
		mayStartTLS = x.Kind == Tunnel && !x.Refused
		tunnelled = tunnelled || mayStartTLS
		if x.req.Close && !mayStartTLS {
			c.finish()
			return
		}
	}
}

// deadline bounds what comes next. It fails only on a closed connection, which the next read or write reports.
func (c *connection) deadline(d time.Duration) { _ = c.raw.SetDeadline(time.Now().Add(d)) }

func (c *connection) event(at time.Time, kind Kind) Event {
	return Event{At: at, Kind: kind, From: network.AddrPort(c.raw.RemoteAddr()), Proxied: c.proxy}
}

// serveRequest answers one request. It returns nil if the connection can carry no more.
func (c *connection) serveRequest(at time.Time, tunnelled bool) *exchange {
	req, err := readRequest(c.in, func() {
		_ = c.send([]byte("HTTP/1.1 100 Continue\r\n\r\n"), "100 Continue") // reading the body reports a dead connection
	})
	if err != nil {
		c.refuseMalformed(at, err)
		return nil
	}
	x := &exchange{Event: c.event(at, Other), req: req, header: http.Header{}, secure: c.secure, tunnelled: tunnelled}
	x.Method, x.Path = req.Method, req.path
	c.s.mu.Lock()
	c.s.served = c.s.served || c.secure
	c.s.mu.Unlock()

	c.s.route(x)
	c.traffic(mcx.Traffic{
		At: at, Protocol: mcx.HTTP, Inbound: true,
		Summary: req.Method + " " + c.s.mask.text(req.path), Clear: c.s.mask.request(req, x.Kind == Login),
	})
	c.s.report(x.Event)
	if c.send(x.response(c.s.cfg.Now()), statusLine(x.Status)) != nil {
		return nil
	}
	return x
}

func (c *connection) send(message []byte, summary string) error {
	c.traffic(mcx.Traffic{At: time.Now(), Protocol: mcx.HTTP, Summary: summary, Clear: message})
	c.deadline(transferTimeout)
	_, err := c.stream.Write(message)
	return err
}

func (c *connection) refuseMalformed(at time.Time, err error) {
	if !c.s.holds(c.raw) {
		return
	}
	x := &exchange{Event: c.event(at, Malformed), req: &request{Request: &http.Request{Close: true}}, header: http.Header{}}
	var bad *malformedError
	switch {
	case errors.As(err, &bad):
	case errors.Is(err, os.ErrDeadlineExceeded):
		bad = &malformedError{http.StatusRequestTimeout, fmt.Sprintf("an unfinished request after %v", transferTimeout), "a whole request"}
	default:
		bad = &malformedError{http.StatusBadRequest, "a connection that ended in the middle of a request", "a whole request"}
	}
	x.fail("syntax", bad.got, bad.want, "RFC 9112 2.1")
	x.refuse(bad.status)
	c.s.report(x.Event)
	if c.send(x.response(c.s.cfg.Now()), statusLine(x.Status)) == nil {
		c.finish()
	}
}

// finish ends our half of the connection in good order, and lets the handset end its own.
func (c *connection) finish() {
	for _, layer := range []net.Conn{c.stream, c.raw} {
		if half, ok := layer.(interface{ CloseWrite() error }); ok {
			_ = half.CloseWrite() // the connection is about to be closed in any case
		}
	}
	c.deadline(linger)
	_, _ = io.CopyN(io.Discard, c.in, 4*maxBody) // likewise
}

func (c *connection) startTLS(at time.Time) bool {
	conn := tls.Server(&layer{Conn: c.stream, in: c.in, c: c, onWire: !c.secure}, c.s.tls)
	if err := conn.Handshake(); err != nil {
		if c.s.holds(c.raw) {
			c.reportHandshake(at, c.explainHandshake(err))
		}
		return false
	}
	c.stream, c.in, c.secure = conn, bufio.NewReader(conn), true
	return true
}

func (c *connection) certificateAdvice() string {
	return fmt.Sprintf("a handset that trusts the bench's CA (load ca.pem from `mcxbench provision`) and knows the server as %s",
		c.s.cfg.Endpoints.Host())
}

func (c *connection) explainHandshake(err error) mcx.Finding {
	f := mcx.Finding{Field: "TLS handshake", Want: c.certificateAdvice(), Clause: clauseTunnel}
	var op *net.OpError
	isOp := errors.As(err, &op)
	switch {
	case isOp && op.Op == "remote error":
		f.Got = fmt.Sprintf("the alert %q from the handset", strings.TrimPrefix(op.Err.Error(), "tls: "))
	case isOp && op.Op == "local error" && strings.Contains(op.Err.Error(), "bad record MAC"):
		// OpenSSL sends its alert about a TLS 1.3 certificate in the clear, where we expect ciphertext.
		f.Got = "an unreadable record in answer to our certificate, which is how some libraries refuse one"
	case strings.HasPrefix(err.Error(), "tls: "), isOp && op.Op == "local error":
		f.Got = strings.TrimPrefix(err.Error(), "tls: ")
		f.Want, f.Clause = "TLS 1.2 or 1.3, with ECDHE and an ECDSA P-256 certificate", "TS 33.179 6.2"
	default:
		// A client may give up a connection that it opened ahead of need, so this alone fails nothing.
		f.Got, f.Warning = "a handshake that the handset left unfinished", true
	}
	return f
}

// reportUnused explains a handset that completes handshakes and never asks for
// anything: many clients check the certificate's name only afterwards.
func (c *connection) reportUnused() {
	c.s.mu.Lock()
	served := c.s.served
	c.s.mu.Unlock()
	if !served && c.s.holds(c.raw) {
		c.reportHandshake(time.Now(), mcx.Finding{
			Field: "TLS handshake", Got: "a connection that ended straight after the handshake",
			Want: c.certificateAdvice(), Clause: clauseTunnel, Warning: true,
		})
	}
}

func (c *connection) reportHandshake(at time.Time, f mcx.Finding) {
	e := c.event(at, HandshakeFailure)
	e.Refused, e.Findings = true, []mcx.Finding{f}
	c.s.report(e)
}

func (c *connection) traffic(t mcx.Traffic) {
	if c.s.cfg.OnTraffic == nil {
		return
	}
	t.Transport = mcx.TCP
	t.From, t.To = network.AddrPort(c.raw.LocalAddr()), network.AddrPort(c.raw.RemoteAddr())
	if t.Inbound {
		t.From, t.To = t.To, t.From
	}
	c.s.cfg.OnTraffic(t)
}

// layer is what a TLS session runs over. The outermost one reports its octets as traffic.
type layer struct {
	net.Conn
	in     *bufio.Reader
	c      *connection
	onWire bool
}

func (l *layer) Read(p []byte) (int, error) {
	n, err := l.in.Read(p)
	l.tap(p[:n], true)
	return n, err
}

func (l *layer) Write(p []byte) (int, error) {
	l.tap(p, false)
	return l.Conn.Write(p)
}

func (l *layer) tap(p []byte, inbound bool) {
	if l.onWire && len(p) > 0 {
		l.c.traffic(mcx.Traffic{At: time.Now(), Protocol: mcx.TLS, Inbound: inbound, Wire: slices.Clone(p)})
	}
}
