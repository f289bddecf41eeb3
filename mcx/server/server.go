// Package server is the network side of MCPTT for one handset: SIP with IMS
// registration, the identity server, the KMS, XCAP, calls and floor control.
//
// It answers what keeps a handset in service by itself. Every message goes into
// an inbox, from which the caller takes what it awaits; calls and the floor
// wait there for the caller's answer. It knows no test case.
package server

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/server/internal/registrar"
	"mcxbench/mcx/server/internal/web"
	"mcxbench/mcx/sipua"
)

// Config is what a Server needs.
type Config struct {
	Settings Settings
	Security Security
	USIM     aka.Settings
	Keys     *keystore.Store
	// Documents are served to the handset.
	Documents document.Set
	// Network carries the traffic. Nil means the machine's own.
	Network network.Network
	// Now dates tokens and keys, for a handset that takes its time from simulated GNSS. Nil means time.Now.
	Now func() time.Time
	// OnTraffic, if set, gets all that passes, from any goroutine.
	OnTraffic func(mcx.Traffic)
	// OnFailure, if set, gets a failure of the server itself, from any goroutine.
	OnFailure func(error)
}

// Server is a running MCX server.
type Server struct {
	config    Config
	id        mcx.Identities
	local     netip.AddrPort
	sip       *sipua.Endpoint
	registrar *registrar.Registrar
	web       *web.Server
	keys      keyRing
	inbox     inbox
	indulgent atomic.Bool
	standing  atomic.Pointer[standingAnswer]
	answering sync.Mutex // held from the sending of a standing answer until it is recorded

	ctx     context.Context // ends at Close
	stop    context.CancelFunc
	workers sync.WaitGroup

	mu            sync.Mutex
	user          user
	subscriptions []*subscription
	services      services
	calls         []*Call
	admitted      []admittedGroup
	replaced      *sipua.Dialog // that our last Replaces named
}

// user is what the server knows of the handset's user.
type user struct {
	registration *Message // the last REGISTER that was accepted
	authorised   bool
	clientID     string
	published    map[Kind]*publication
}

// Start listens and serves until Close.
func Start(config Config) (_ *Server, err error) {
	if config.Network == nil {
		config.Network = network.Host{}
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	s := &Server{config: config, id: config.Settings.WithDefaults()}
	s.inbox.changed = make(chan struct{})
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.forgetUser()
	s.sip = sipua.New(sipua.Options{Network: config.Network, Handler: s.receive, Probed: s.probed, Tap: s.tap})
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("MCX server: %w", err), s.Close())
		}
	}()
	if err := s.startHTTP(); err != nil {
		return nil, err
	}
	s.local = netip.AddrPortFrom(config.Settings.Address, config.Settings.SIPPort)
	if err := s.startRegistrar(); err != nil {
		return nil, err
	}
	if _, err := s.sip.Listen(s.local); err != nil {
		return nil, err
	}
	return s, nil
}

// Close drops every call and connection, and removes the IPsec associations.
func (s *Server) Close() (err error) {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	if s.registrar != nil {
		err = s.registrar.Close()
	}
	err = errors.Join(err, s.sip.Close())
	if s.web != nil {
		s.web.Close()
	}
	for _, c := range s.Calls() {
		c.end()
	}
	s.workers.Wait()
	return err
}

// ClientID returns the MCPTT client ID that the handset gave for service authorisation, or "".
func (s *Server) ClientID() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.user.clientID
}

// ServiceConfig returns the service configuration that the handset is given.
func (s *Server) ServiceConfig() document.ServiceConfig { return s.config.Documents.ServiceConfig }

// Indulge has the server serve a user who has no service authorisation, for bringing a client up. The finding is still made.
func (s *Server) Indulge() { s.indulgent.Store(true) }

// spawn runs f in a goroutine that Close waits for, unless the server has closed. The caller holds s.mu.
func (s *Server) spawn(f func()) {
	if s.ctx.Err() == nil {
		s.workers.Go(f)
	}
}

// record reports traffic, after any standing answer that may have caused it. It lets go of the lock
// first, so that such an answer never waits for the disk.
func (s *Server) record(t mcx.Traffic) {
	s.answering.Lock()
	s.answering.Unlock() //nolint:staticcheck // the wait is the point
	s.report(t)
}

func (s *Server) report(t mcx.Traffic) {
	if s.config.OnTraffic != nil {
		s.config.OnTraffic(t)
	}
}

// fail reports the server's own failure, which is never the handset's fault.
func (s *Server) fail(err error) {
	if err != nil && s.config.OnFailure != nil && s.ctx.Err() == nil {
		s.config.OnFailure(fmt.Errorf("MCX server: %w", err))
	}
}
