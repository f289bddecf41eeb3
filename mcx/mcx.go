// Package mcx holds the names and small types that all of the MCPTT wire
// formats share. Each format is a package below this one, and mcx/server is the
// network side. Nothing under mcx knows a test case.
package mcx

import (
	"fmt"
	"net/netip"
	"time"
)

// The service identifier and media feature tags of MCPTT (TS 24.379).
const (
	ICSI     = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
	TagMCPTT = "+g.3gpp.mcptt"
	TagICSI  = "+g.3gpp.icsi-ref"
)

// Finding is one way in which a handset's message differs from what is asked of it.
type Finding struct {
	Field  string `json:"field"` // such as "PUBLISH Expires"
	Got    string `json:"got"`
	Want   string `json:"want"`
	Clause string `json:"clause"` // where Want is written
	// Warning marks a recommendation, or a check whose ground is unconfirmed. It never changes a verdict.
	Warning bool `json:"warning,omitempty"`
}

func (f Finding) String() string {
	return fmt.Sprintf("%s: got %s, want %s (%s)", f.Field, f.Got, f.Want, f.Clause)
}

// Transport is UDP or TCP, spelt as in a SIP Via header.
type Transport string

// The transports.
const (
	UDP Transport = "UDP"
	TCP Transport = "TCP"
)

// Protocol is what a piece of traffic carries.
type Protocol string

// The protocols between a handset and the server.
const (
	SIP          Protocol = "sip"
	HTTP         Protocol = "http"
	TLS          Protocol = "tls"
	RTP          Protocol = "rtp"
	RTCP         Protocol = "rtcp"
	FloorControl Protocol = "floor"
	STUN         Protocol = "stun"
)

// Traffic is one datagram, or one piece of a stream, between a handset and the server.
type Traffic struct {
	At        time.Time      `json:"-"`
	Protocol  Protocol       `json:"protocol"`
	Transport Transport      `json:"transport"`
	Inbound   bool           `json:"inbound"` // sent by the handset
	From      netip.AddrPort `json:"from"`
	To        netip.AddrPort `json:"to"`
	Summary   string         `json:"summary,omitempty"`
	// Wire is the bytes as sent. It is nil for HTTP, whose wire form is the TLS traffic around it.
	Wire []byte `json:"wire,omitempty"`
	// Clear is the same with protection removed and passwords masked. It is nil for TLS.
	Clear []byte `json:"clear,omitempty"`
}
