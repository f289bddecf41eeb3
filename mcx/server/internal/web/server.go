// Package web is the HTTPS side of the MCX server: the identity server, the
// KMS and XCAP, reached directly or through the HTTP proxy. It answers by
// itself, and reports each request with all that is wrong with it.
package web

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/provision"
)

// Limits on what a handset may send.
const (
	maxHead        = 64 << 10 // request line and header fields
	maxBody        = 1 << 20
	maxConnections = 256  // past this the oldest is closed
	maxGrants      = 1024 // login forms and codes remembered; past this the oldest is forgotten

	// transferTimeout bounds a handshake, and the reading or writing of one message.
	transferTimeout = 30 * time.Second
	// idleTimeout outlasts any case, since closing a connection would page an idle handset.
	idleTimeout = 6 * time.Hour
)

// Settings holds the choices on which implementations differ. The handset's kit is made from the same.
type Settings = provision.Settings

// Config is what a Server needs.
type Config struct {
	// Network carries the connections. Nil means the machine's own.
	Network network.Network
	// Endpoints says where the handset reaches us. A port of 0 asks for a free one.
	Endpoints provision.Endpoints
	// Listen is the address to bind, if it is not Endpoints.Address.
	Listen     netip.Addr
	Store      *keystore.Store
	Identities mcx.Identities
	Settings   Settings
	// Documents are served from the start; see [Server.SetDocuments].
	Documents []document.File
	// Now dates tokens and keys. Nil means time.Now, by which events are always stamped.
	Now func() time.Time
	// OnEvent is called for each request before its response is sent, and
	// OnTraffic for all that passes. Either may be nil. They are called from
	// many goroutines, never after Close returns, and must not block.
	OnEvent   func(Event)
	OnTraffic func(mcx.Traffic)
	// OnGroupRequest makes or removes a group, from any goroutine. If it is nil, groups are read-only.
	OnGroupRequest func(GroupRequest) GroupReply
}

// Server is the running services.
type Server struct {
	cfg       Config
	tls       *tls.Config
	mask      masker
	listeners []net.Listener
	done      chan struct{}
	running   sync.WaitGroup

	mu        sync.Mutex
	closed    bool
	conns     []net.Conn // oldest first
	served    bool       // a request has arrived over TLS
	documents []document.File
	grants    []*grant // oldest first
}

// Start listens on both ports and serves until Close.
func Start(cfg Config) (*Server, error) {
	if cfg.Store == nil {
		return nil, errors.New("HTTPS services: no key store")
	}
	if problems := cfg.Settings.Validate(); len(problems) > 0 {
		return nil, fmt.Errorf("HTTPS services: %s: %s", problems[0].Key, problems[0].Text)
	}
	if cfg.Network == nil {
		cfg.Network = network.Host{}
	}
	if cfg.Now == nil {
		cfg.Now = time.Now
	}
	if !cfg.Listen.IsValid() {
		cfg.Listen = cfg.Endpoints.Address
	}
	if !cfg.Listen.IsValid() {
		return nil, errors.New("HTTPS services: no address to listen on")
	}
	cfg.Identities = cfg.Identities.WithDefaults()
	if cfg.Identities.Password == "" {
		cfg.Identities.Password = cfg.Store.Password()
	}
	certificate, err := cfg.Store.ServerCertificate(cfg.Endpoints.Name, cfg.Endpoints.Address)
	if err != nil {
		return nil, fmt.Errorf("HTTPS services: %w", err)
	}
	s := &Server{
		cfg: cfg,
		// With no ALPN on offer, every client speaks HTTP/1.1.
		tls:  &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12, SessionTicketsDisabled: true},
		mask: masker{password: cfg.Identities.Password, field: cfg.Settings.LoginPasswordField},
		done: make(chan struct{}),
	}
	s.SetDocuments(cfg.Documents...)
	for i, port := range []*uint16{&s.cfg.Endpoints.HTTPSPort, &s.cfg.Endpoints.ProxyPort} {
		l, err := cfg.Network.Listen(netip.AddrPortFrom(cfg.Listen, *port))
		if err != nil {
			s.Close()
			return nil, fmt.Errorf("%s port: %w", []string{"HTTPS", "HTTP proxy"}[i], err)
		}
		*port = network.AddrPort(l.Addr()).Port()
		s.listeners = append(s.listeners, l)
	}
	s.running.Go(func() { s.accept(s.listeners[0], false) })
	s.running.Go(func() { s.accept(s.listeners[1], true) })
	return s, nil
}

// Endpoints returns the endpoints, with the ports that were bound.
func (s *Server) Endpoints() provision.Endpoints { return s.cfg.Endpoints }

// Close drops every connection at once, and waits for the server's goroutines.
func (s *Server) Close() {
	s.mu.Lock()
	already, conns := s.closed, s.conns
	s.closed, s.conns = true, nil
	s.mu.Unlock()
	if !already {
		close(s.done)
		for _, l := range s.listeners {
			l.Close()
		}
		for _, c := range conns {
			c.Close()
		}
	}
	s.running.Wait()
}

func (s *Server) accept(l net.Listener, proxy bool) {
	for {
		c, err := l.Accept()
		if err != nil {
			// Short of Close, this is a passing lack of descriptors or a connection reset early.
			select {
			case <-s.done:
				return
			case <-time.After(50 * time.Millisecond):
				continue
			}
		}
		if tcp, ok := c.(*net.TCPConn); ok {
			_ = tcp.SetKeepAlive(false) // a probe would page an idle handset; failure costs no more than that
		}
		if !s.admit(c) {
			c.Close()
			return
		}
		s.running.Go(func() {
			defer s.release(c)
			s.serveConn(c, proxy)
		})
	}
}

func (s *Server) admit(c net.Conn) bool {
	s.mu.Lock()
	if s.closed {
		s.mu.Unlock()
		return false
	}
	var oldest net.Conn
	if len(s.conns) >= maxConnections {
		oldest, s.conns = s.conns[0], s.conns[1:]
	}
	s.conns = append(s.conns, c)
	s.mu.Unlock()
	if oldest != nil {
		oldest.Close()
	}
	return true
}

func (s *Server) release(c net.Conn) {
	c.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conns = slices.DeleteFunc(s.conns, func(held net.Conn) bool { return held == c })
}

// holds reports whether c is still ours to serve. If not, we closed it, and what follows is not the handset's doing.
func (s *Server) holds(c net.Conn) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Contains(s.conns, c)
}

func (s *Server) report(e Event) {
	e.Path = s.mask.text(e.Path)
	for i := range e.Findings {
		e.Findings[i].Got = s.mask.text(e.Findings[i].Got)
	}
	if s.cfg.OnEvent != nil {
		s.cfg.OnEvent(e)
	}
}
