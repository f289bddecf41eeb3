package web

import (
	"net/netip"
	"slices"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
)

// Kind is what a request asks for.
type Kind string

// The kinds of event.
const (
	InitialConfiguration  Kind = "initial configuration request"
	AuthenticationRequest Kind = "authentication request"
	Login                 Kind = "login"
	TokenRequest          Kind = "token request"
	TokenRefresh          Kind = "token refresh"
	Discovery             Kind = "discovery request" // the provider's metadata, or its keys
	KMSInit               Kind = "KMS init request"
	KMSKeyProv            Kind = "KMS keyprov request"
	DocumentGet           Kind = "document request"
	GroupPut              Kind = "HTTP PUT of a group"
	GroupPost             Kind = "HTTP POST of a temporary group"
	GroupDelete           Kind = "HTTP DELETE of a group"
	Tunnel                Kind = "CONNECT request"
	Other                 Kind = "HTTP request"
	HandshakeFailure      Kind = "failed TLS handshake"
	Malformed             Kind = "malformed HTTP request"
)

// Event is one request and the answer to it, or a connection that went wrong.
// It holds no password, token or key.
type Event struct {
	At   time.Time // when the first octet of the request arrived
	Kind Kind
	From netip.AddrPort
	// Method and Path, which has no query, are empty where no request could be read.
	Method, Path string
	// Proxied says that the connection was made to the HTTP proxy.
	Proxied bool
	// Status is that of the response, or 0 where there is none.
	Status int
	// Refused says that the handset did not get what it asked for. Status cannot
	// tell that, since OAuth reports errors by redirection.
	Refused bool
	// User is the MCPTT ID that the request proved, by its token or by logging in.
	User string
	// Document and Group say what a DocumentGet asks for, or which group was made or removed.
	Document document.Kind
	Group    string
	// Body is that of a request that makes a group.
	Body     body.Part
	Findings []mcx.Finding
	// Err is a failure of the bench itself, for which the handset got a 500 or nothing.
	Err error
}

// Routine reports whether e breaks no rule and is nothing that a step awaits: a
// refresh, say, or a request for a document that is not there. It may still
// carry warnings. Any other event was served, or has a failing finding or an Err.
func (e Event) Routine() bool {
	if e.Err != nil || slices.ContainsFunc(e.Findings, func(f mcx.Finding) bool { return !f.Warning }) {
		return false
	}
	return e.Refused || e.Kind == TokenRefresh || e.Kind == Discovery || e.Kind == Tunnel
}
