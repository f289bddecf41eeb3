package handset

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const (
	httpTimeout = 30 * time.Second
	maxHTTPBody = 4 << 20
)

// webRequest is one HTTP request.
type webRequest struct {
	method, url string
	contentType string
	body        []byte
	token       string // the bearer token, if there is one
	// direct bypasses the HTTP proxy, as requests to the identity server do.
	direct bool
	jar    http.CookieJar
}

// webResponse is a response that has been read to its end.
type webResponse struct {
	status int
	header http.Header
	body   []byte
}

// fetch is exchange for a request that must get 200.
func (c *client) fetch(ctx context.Context, r webRequest) ([]byte, error) {
	res, err := c.exchange(ctx, r)
	if err == nil && res.status != http.StatusOK {
		err = fmt.Errorf("%s %s: got %d %.200q, want 200", r.method, r.url, res.status, res.body)
	}
	return res.body, err
}

// exchange makes one request on a TLS connection of its own, so that nothing
// is left to wake the radio later. net/http's client is not used: it would
// tunnel through the proxy, whereas here TLS ends there (TS 24.482 A.2.1.2).
func (c *client) exchange(ctx context.Context, r webRequest) (webResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, httpTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, r.method, r.url, bytes.NewReader(r.body))
	if err != nil {
		return webResponse{}, err
	}
	req.Close = true
	req.Header.Set("User-Agent", userAgent)
	if r.contentType != "" {
		req.Header.Set("Content-Type", r.contentType)
	}
	if r.token != "" {
		req.Header.Set("Authorization", "Bearer "+r.token)
	}
	if r.jar != nil {
		for _, cookie := range r.jar.Cookies(req.URL) {
			req.AddCookie(cookie)
		}
	}
	peer, write := req.URL, req.Write
	if proxy := c.configured().initial.HTTPProxy; proxy != "" && !r.direct && !c.quirks.has(noProxy) {
		if peer, err = url.Parse(withScheme(proxy)); err != nil {
			return webResponse{}, fmt.Errorf("the HTTP proxy: %w", err)
		}
		write = req.WriteProxy
	}
	res, err := c.roundTrip(req, peer, write)
	if err != nil {
		return res, fmt.Errorf("%s %s: %w", r.method, req.URL.Path, err)
	}
	if r.jar != nil {
		r.jar.SetCookies(req.URL, (&http.Response{Header: res.header}).Cookies())
	}
	return res, nil
}

func (c *client) roundTrip(req *http.Request, peer *url.URL, write func(io.Writer) error) (webResponse, error) {
	if peer.Scheme != "https" {
		return webResponse{}, fmt.Errorf("%s is not reached over TLS", peer.Host)
	}
	local := netip.AddrPortFrom(c.handset.config.Address, 0)
	conn, err := c.network.Dial(req.Context(), local, net.JoinHostPort(peer.Hostname(), cmp.Or(peer.Port(), "443")))
	if err != nil {
		return webResponse{}, err
	}
	defer context.AfterFunc(req.Context(), func() { conn.Close() })()
	roots := x509.NewCertPool()
	roots.AddCert(c.kit.CA)
	var secure net.Conn = tls.Client(conn, &tls.Config{RootCAs: roots, ServerName: peer.Hostname(), MinVersion: tls.VersionTLS12})
	defer secure.Close()

	if err := write(secure); err != nil {
		return webResponse{}, err
	}
	res, err := http.ReadResponse(bufio.NewReader(secure), req)
	if err != nil {
		return webResponse{}, err
	}
	defer res.Body.Close()
	body, err := io.ReadAll(http.MaxBytesReader(nil, res.Body, maxHTTPBody))
	return webResponse{res.StatusCode, res.Header, body}, err
}

// withScheme makes a URL of a server that is configured as a bare host and port.
func withScheme(server string) string {
	if strings.Contains(server, "://") {
		return server
	}
	return "https://" + server
}

// joinURL puts one slash between a root and a path that is already escaped.
func joinURL(root, path string) string {
	return strings.TrimSuffix(withScheme(root), "/") + "/" + strings.TrimPrefix(path, "/")
}
