package web

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/instruments/testenv"
	"mcxbench/mcx"
	"mcxbench/mcx/kms"
)

func (r *rig) dialTLS(port uint16) net.Conn { return tls.Client(r.dial(port), r.tlsConfig()) }

// say sends raw text and returns the status of the one response to it.
func say(c net.Conn, format string, args ...any) int {
	text := fmt.Sprintf(format, args...)
	must(io.WriteString(c, text))
	method, _, _ := strings.Cut(text, " ")
	if method == http.MethodConnect {
		method = http.MethodHead // what follows the header is the tunnel, not a body
	}
	res, err := http.ReadResponse(bufio.NewReader(c), &http.Request{Method: method})
	must(0, err)
	defer res.Body.Close()
	must(io.ReadAll(res.Body))
	return res.StatusCode
}

func TestWaysThroughTheProxy(t *testing.T) {
	bubble(t, "each", func(r *rig) {
		e := r.Endpoints()
		host := strings.TrimPrefix(e.Origin(), "https://")
		rest := " HTTP/1.1\r\nHost: " + host + "\r\nAuthorization: Bearer " + r.signIn().AccessToken + "\r\n\r\n"
		c := r.dialTLS(e.ProxyPort)
		for _, start := range []string{"GET " + e.XCAPRoot(), "GET /", "HEAD /", "\r\nGET //", "GET http://" + host + "/"} {
			say(c, "%s%s%s", start, groupPath, rest)
			if got := r.expect(DocumentGet, 200); !got.Proxied || got.From != network.AddrPort(c.LocalAddr()) {
				r.Errorf("got %+v", got)
			}
		}
		for outer, findings := range map[net.Conn][]string{c: nil, r.dial(e.ProxyPort): {"warning: CONNECT in the clear"}} {
			say(outer, "CONNECT %s HTTP/1.1\r\nHost: %[1]s\r\n\r\n", host)
			if got := r.expect(Tunnel, 200, findings...); !got.Routine() {
				r.Error("a tunnel is not routine")
			}
			inner := tls.Client(outer, r.tlsConfig())
			say(inner, "GET /%s%s", groupPath, rest)
			r.expect(DocumentGet, 200)
			say(inner, "CONNECT %s HTTP/1.1\r\n\r\n", host)
			r.expect(Tunnel, 403, "connection")
		}
		// The in-memory network holds nothing else, so these could reach nobody even if they were forwarded.
		c = r.dialTLS(e.ProxyPort)
		say(c, "CONNECT other.example:443 HTTP/1.1\r\n\r\n")
		r.expect(Tunnel, 403, "warning: the only server")
		say(c, "GET https://other.example/ HTTP/1.1\r\nHost: other.example\r\n\r\n")
		r.expect(Other, 404, "warning: path")
		say(r.dial(e.ProxyPort), "GET /%s%s", groupPath, rest)
		r.expect(DocumentGet, 403, "HTTP in the clear")
	})
	wrongWays := func(findings ...string) func(*rig) {
		return func(r *rig) {
			e := r.Endpoints()
			r.do(e.HTTPSPort, "GET", e.XCAPRoot()+groupPath, "", "Authorization", "Bearer "+r.signIn().AccessToken)
			r.expect(DocumentGet, 200, findings...)
			r.do(e.ProxyPort, "GET", e.Authorization()+"?"+r.authenticationRequest().Encode(), "")
			r.expect(AuthenticationRequest, 200, findings...)
		}
	}
	bubble(t, "wrong ways", wrongWays("connection: got"))
	bubble(t, "no proxy configured", wrongWays(), func(c *Config) { c.Settings.HTTPProxy = false })
}

func TestFailedHandshakes(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*tls.Config)
		finding string
	}{
		"no CA":      {func(c *tls.Config) { c.RootCAs = x509.NewCertPool() }, "load ca.pem"},
		"other name": {func(c *tls.Config) { c.ServerName, c.MaxVersion = "other.example", tls.VersionTLS12 }, "knows the server as 127.0.0.1"},
		"TLS 1.1":    {func(c *tls.Config) { c.MinVersion, c.MaxVersion = tls.VersionTLS10, tls.VersionTLS11 }, "want TLS 1.2 or 1.3"},
		"no request": {func(*tls.Config) {}, "warning: straight after the handshake"},
	} {
		bubble(t, name, func(r *rig) {
			config := r.tlsConfig()
			c.change(config)
			conn := tls.Client(r.dial(r.Endpoints().HTTPSPort), config)
			if conn.Handshake() == nil {
				must(0, conn.Close())
			}
			synctest.Wait()
			r.expect(HandshakeFailure, 0, c.finding)
		})
	}
}

func TestMalformedAndOversizedRequests(t *testing.T) {
	const chunked = "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
	for name, c := range map[string]struct {
		text    string
		status  int
		finding string
	}{
		"not HTTP":     {"password=" + wrongPassword + "\r\n", 400, "no request line"},
		"space":        {"GET /?scope=a b&password=" + wrongPassword + " HTTP/1.1\r\n\r\n", 400, "unescaped space"},
		"escape":       {"GET /%zz?password=" + wrongPassword + " HTTP/1.1\r\n\r\n", 400, "no URI"},
		"header":       {"GET / HTTP/1.1\r\npassword=" + wrongPassword + "\r\n\r\n", 400, "malformed MIME header"},
		"length":       {"POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n", 400, "Content-Length"},
		"HTTP/2":       {"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", 505, "HTTP/2.0"},
		"chunk":        {chunked + "xyz\r\n", 400, "broken chunk"},
		"long header":  {"GET / HTTP/1.1\r\n" + strings.Repeat("A: b\r\n", maxHead), 431, "65536 octets"},
		"long body":    {"POST / HTTP/1.1\r\nContent-Length: 1048577\r\n\r\n", 413, "1048576 octets"},
		"long chunks":  {chunked + "200000\r\n" + strings.Repeat("a", 2<<20), 413, "1048576 octets"},
		"never ending": {"POST / HTTP/1.1\r\nContent-Length: 5\r\n\r\nab", 408, "unfinished request after 30s"},
	} {
		bubble(t, name, func(r *rig) {
			start := time.Now()
			status := say(r.dialTLS(r.Endpoints().HTTPSPort), "%s", c.text)
			if e := r.expect(Malformed, c.status, c.finding); status != c.status || !e.At.Equal(start) || status != 408 && time.Since(start) > 0 {
				r.Errorf("got %d after %v, stamped %v", status, time.Since(start), e.At)
			}
		})
	}
}

func TestExpectContinue(t *testing.T) {
	bubble(t, "chunked", func(r *rig) {
		form := r.tokenRequest(r.code()).Encode()
		c := r.dialTLS(r.Endpoints().HTTPSPort)
		head := "POST /idms/token HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: " + formType + "\r\nTransfer-Encoding: chunked\r\nExpect: 100-continue\r\n\r\n"
		if got := say(c, "%s", head); got != 100 {
			r.Errorf("got %d, want 100", got)
		}
		say(c, "%x\r\n%s\r\n0\r\nTrailer: x\r\n\r\n", len(form), form)
		r.expect(TokenRequest, 200)
	})
}

func TestCloseWaitsForNoClient(t *testing.T) {
	bubble(t, "silent and slow", func(r *rig) {
		port := r.Endpoints().HTTPSPort
		oldest := r.dial(port)
		for range maxConnections {
			r.dial(port)
		}
		if _, err := oldest.Read(make([]byte, 1)); err == nil {
			r.Error("the oldest connection outlived the limit")
		}
		must(r.dial(port).Write([]byte{handshakeRecord, 3}))
		must(io.WriteString(r.dialTLS(port), "GET / HT"))
		must(0, r.dialTLS(port).(*tls.Conn).Handshake())
		synctest.Wait()
		start := time.Now()
		r.Close()
		if time.Since(start) > 0 || len(r.events) > 0 {
			r.Errorf("Close took %v, and blamed the handset with %v", time.Since(start), r.events)
		}
		must(r.cfg.Network.Listen(network.AddrPort(r.listeners[0].Addr()))).Close() // the port is free again
	})
}

func TestPanicIsTheBenchsError(t *testing.T) {
	bubble(t, "clock", func(r *rig) {
		c := r.dialTLS(r.Endpoints().HTTPSPort)
		must(io.WriteString(c, "POST "+kms.InitPath+" HTTP/1.1\r\n\r\n"))
		synctest.Wait()
		r.Close()
		if len(r.events) != 1 || r.events[0].Err == nil || r.events[0].Routine() {
			r.Errorf("got %+v", r.events)
		}
	}, func(c *Config) { c.Now = func() time.Time { panic("no clock") } })
}

func TestTraffic(t *testing.T) {
	bubble(t, "login", func(r *rig) {
		r.code()
		r.Close()
		var summaries []string
		var plain, wire []byte
		for _, x := range r.traffic {
			if (x.To.Port() == r.Endpoints().HTTPSPort) != x.Inbound {
				r.Errorf("got %v to %v with inbound=%v", x.From, x.To, x.Inbound)
			}
			if x.Protocol == mcx.HTTP {
				summaries = append(summaries, x.Summary)
			}
			plain, wire = append(plain, x.Clear...), append(wire, x.Wire...)
		}
		if got, want := strings.Join(summaries, ", "), "GET /idms/auth, 200 OK, POST /idms/login, 302 Found"; got != want {
			r.Errorf("got %s, want %s", got, want)
		}
		if !bytes.Contains(plain, []byte("password="+masked+"&user=user-a")) || wire[0] != handshakeRecord || bytes.Contains(wire, []byte("idms")) {
			r.Errorf("got in the clear:\n%s", plain)
		}
	})
}

// curl's TLS and HTTP share nothing with Go's. It runs against real sockets on loopback.
func TestCurl(t *testing.T) {
	curl, dir := testenv.Program(t, "curl"), t.TempDir()
	r := newRig(t, func(c *Config) { c.Network = network.Host{} })
	must(0, r.kit.Write(dir))
	ca := filepath.Join(dir, "ca.pem")
	fetch := func(args ...string) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), curl, append([]string{"-q", "--silent", "--show-error", "--max-time", "60", r.kit.InitialConfigURL}, args...)...)
		cmd.Env = []string{} // no proxy but the one that is named
		return cmd.CombinedOutput()
	}
	if out, err := fetch("--cacert", ca, "--proxy-cacert", ca, "--proxy", r.Endpoints().Proxy()); err != nil || !bytes.Equal(out, r.kit.InitialConfig) {
		t.Fatalf("%v: %s", err, out)
	}
	r.expect(Tunnel, 200)
	r.expect(InitialConfiguration, 200)

	events := make(chan Event, 1)
	r = newRig(t, func(c *Config) { c.Network, c.OnEvent = network.Host{}, func(e Event) { events <- e } })
	if out, err := fetch(); err == nil {
		t.Fatalf("without the CA: got %s", out)
	}
	select {
	case e := <-events:
		if e.Kind != HandshakeFailure || !strings.Contains(fmt.Sprint(e.Findings), "load ca.pem") {
			t.Errorf("without the CA: got %+v", e)
		}
	case <-time.After(time.Minute):
		t.Error("without the CA: got no event")
	}
}
