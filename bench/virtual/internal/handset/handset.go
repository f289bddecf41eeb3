// Package handset is the virtual bench's reference handset: a modem with an AT
// port, a GNSS receiver, a PTT button and a small MCPTT client, written from the
// requirements of TS 24.379 and 24.380.
//
// It knows no test case, and shares only wire formats with the server. It has
// service only while its radio is attached, knows its position only from the
// sky, and learns its fences only from the profile that it downloads.
package handset

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"sync/atomic"

	"mcxbench/bench/virtual/internal/button"
	"mcxbench/bench/virtual/internal/handset/atport"
	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/instruments/network"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/provision"
)

// Config is all that a handset is given.
type Config struct {
	Kit   provision.Kit
	USIM  aka.Settings
	PCSCF netip.AddrPort
	// Address is the handset's own, of the same family as the P-CSCF's.
	Address netip.Addr
	// Network is the network beyond the radio.
	Network network.Network
	Radio   *radio.Radio
	Sky     *sky.Sky
	Button  *button.Button
	// IPsec protects SIP with ESP in this machine's kernel.
	IPsec bool
	// Faults and Variations are names from the functions [Faults] and [Variations].
	Faults, Variations []string
	// Log, if set, is told of each thing that the handset gives up on, from any goroutine.
	Log func(line string)
}

func (c Config) validate() error {
	switch {
	case c.Network == nil || c.Radio == nil || c.Sky == nil || c.Button == nil:
		return errors.New("it needs a network, a radio, a sky and a button")
	case !c.PCSCF.IsValid() || !c.Address.IsValid() || c.Address.Is4() != c.PCSCF.Addr().Is4():
		return fmt.Errorf("got address %s and P-CSCF %s, want two of one IP version", c.Address, c.PCSCF)
	case c.Kit.CA == nil:
		return errors.New("its kit has no CA certificate")
	}
	_, err := aka.NewUSIM(c.USIM)
	return err
}

// Handset is a handset, at first switched off. It is safe for concurrent use.
type Handset struct {
	config Config
	quirks quirks
	// power is held while the handset is switched on or off, which can take a moment.
	power   chan struct{}
	serving sync.WaitGroup // the calls of ServeAT that Close can end
	// firstToken outlasts a power cycle, for the fault that keeps it.
	firstToken atomic.Pointer[string]

	mu       sync.Mutex
	client   *client // nil while switched off
	fun      string  // the setting of +CFUN
	testMode bool
	ports    map[*atport.Port]io.Closer
	closed   bool
}

// New returns a handset that is switched off.
func New(config Config) (*Handset, error) {
	q, err := parseQuirks(config.Faults, config.Variations)
	if err != nil {
		return nil, err
	}
	if err := config.validate(); err != nil {
		return nil, fmt.Errorf("virtual handset: %w", err)
	}
	return &Handset{config: config, quirks: q, power: make(chan struct{}, 1), fun: "0", ports: map[*atport.Port]io.Closer{}}, nil
}

// ServeAT answers AT commands on a port until it ends. If the port is an
// [io.Closer], [Handset.Close] closes it. Several ports may be served at once.
func (h *Handset) ServeAT(rw io.ReadWriter) error {
	port := atport.New(rw, h.command)
	closer, _ := rw.(io.Closer)
	h.mu.Lock()
	if h.closed {
		h.mu.Unlock()
		if closer != nil {
			return closer.Close()
		}
		return nil
	}
	h.ports[port] = closer
	if closer != nil {
		h.serving.Add(1)
		defer h.serving.Done()
	}
	h.mu.Unlock()

	err := port.Serve()

	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.ports, port)
	if h.closed {
		return nil
	}
	return err
}

// Close is the battery coming out: the handset stops at once, without de-registering.
func (h *Handset) Close() error {
	h.mu.Lock()
	h.closed = true
	var closers []io.Closer
	for _, closer := range h.ports {
		if closer != nil {
			closers = append(closers, closer)
		}
	}
	if h.client != nil {
		h.client.cancel()
	}
	h.mu.Unlock()
	for _, closer := range closers {
		closer.Close()
	}
	err := h.switchOff("0")
	h.serving.Wait()
	return err
}

func (h *Handset) logf(format string, args ...any) {
	if h.config.Log != nil {
		h.config.Log(fmt.Sprintf(format, args...))
	}
}

// running returns the client, or nil while the handset is switched off.
func (h *Handset) running() *client {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.client
}

func (h *Handset) switchOn() error {
	h.power <- struct{}{}
	defer func() { <-h.power }()
	c, err := h.newClient()
	if c != nil {
		c.reach(switchedOn)
	}
	return err
}

// newClient returns nil if the handset is on already.
func (h *Handset) newClient() (*client, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case h.closed:
		return nil, atport.ErrNotAllowed
	case h.client != nil:
		return nil, nil //nolint:nilnil // Nothing new is no failure.
	}
	h.config.Radio.PowerOn(h.config.USIM)
	h.client, h.fun = startClient(h), "1"
	return h.client, nil
}

// switchOff drops the client, and with it all that the handset has learnt since switch-on.
func (h *Handset) switchOff(fun string) error {
	h.power <- struct{}{}
	defer func() { <-h.power }()
	h.mu.Lock()
	c := h.client
	h.client, h.fun, h.testMode = nil, fun, false
	h.mu.Unlock()
	if c == nil {
		return nil
	}
	defer h.config.Radio.PowerOff()
	c.reach(switchingOff)
	return c.stop()
}
