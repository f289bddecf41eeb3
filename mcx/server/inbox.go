package server

import (
	"context"
	"slices"
	"sync"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// Kind says what a message from the handset is for.
type Kind string

// The server answers these by itself, on their merits.
const (
	Registration         Kind = "REGISTER"
	Authorisation        Kind = "REGISTER with an access token"
	ServiceSettings      Kind = "PUBLISH of service settings"
	AffiliationChange    Kind = "PUBLISH of affiliations"
	AliasChange          Kind = "PUBLISH of functional aliases"
	Subscription         Kind = "SUBSCRIBE"
	DocumentSubscription Kind = "SUBSCRIBE to documents"
	SessionRefresh       Kind = "session refresh"
	Bye                  Kind = "BYE"
	Probe                Kind = "OPTIONS"

	AuthenticationRequest Kind = "authentication request"
	Login                 Kind = "login"
	TokenRequest          Kind = "token request"
	KMSInit               Kind = "KMS init request"
	KMSKeyProv            Kind = "KMS keyprov request"
	DocumentRequest       Kind = "document request"
	OtherHTTP             Kind = "HTTP request"
)

// These wait for the caller to answer them.
const (
	Invite       Kind = "INVITE"
	Request      Kind = "SIP request" // any other for the MCPTT service
	FloorControl Kind = "floor control message"
)

// These need no answer, or have been turned away.
const (
	Ack          Kind = "ACK"
	Response     Kind = "response"
	NotifyAnswer Kind = "response to NOTIFY"
	CallControl  Kind = "call control message"
	Speech       Kind = "speech"
	Malformed    Kind = "malformed input"
	Foreign      Kind = "request for another service"
)

// Message is something that the handset sent, stamped on arrival.
type Message struct {
	At      time.Time
	Kind    Kind
	Summary string
	// Routine marks what a handset may send at any time, such as a refresh. No step need take it.
	Routine bool
	// Refused says that the server has turned it down. Findings say why.
	Refused bool
	// Findings is what the server itself has against it.
	Findings []mcx.Finding

	SIP         *sipmsg.Message // as sent
	Parts       []body.Part     // of its body, with protection removed
	Floor       *floor.Message
	CallControl *floor.CallControl
	// Referred holds, for each entry of a REFER's list, the request that its URI stands for.
	Referred []*Message
	// Documents are those that it asks for, or whose notification it answers.
	Documents []Document
	// Topic is what it subscribes to or publishes, or whose notification it answers.
	Topic Topic
	// Notices are the NOTIFYs that it caused, or one of which it answers.
	Notices *Notices
	// Call is the call that it belongs to, if any.
	Call *Call
	// Answered is when the answer to a Floor Request was sent, if [Server.AnswerRequests] gave one.
	Answered time.Time

	request *sipua.Request
	csk     *clientKey // that protected it
}

// Document names one of the documents that the server holds.
type Document struct {
	Kind  document.Kind
	Group string // of a group document or its keys
}

// Objections returns the caller's findings on m, and then the server's on any other field.
func (m *Message) Objections(own []mcx.Finding) []mcx.Finding {
	all := slices.Clone(own)
	for _, f := range m.Findings {
		if !slices.ContainsFunc(own, func(o mcx.Finding) bool { return o.Field == f.Field && (f.Warning || !o.Warning) }) {
			all = append(all, f)
		}
	}
	return all
}

func (m *Message) object(field, got, want, clause string) {
	if m.SIP != nil && m.SIP.IsRequest() {
		field = m.SIP.Method + " " + field
	}
	m.Findings = append(m.Findings, mcx.Finding{Field: field, Got: got, Want: want, Clause: clause})
}

// maxInbox bounds the messages that wait, against a handset that floods us.
const maxInbox = 10000

type inbox struct {
	mu       sync.Mutex
	messages []*Message
	changed  chan struct{}
	due      bool // a timer will tell of a change
}

func (in *inbox) put(m *Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.add(m)
	in.tell()
}

// unhurried is how long a reader may go without hearing of a message that is put by putQuietly.
const unhurried = 2 * time.Millisecond

// putQuietly is put for a message that has had its answer and that no step hurries for. A burst of them wakes a reader once.
func (in *inbox) putQuietly(m *Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.add(m); in.due {
		return
	}
	in.due = true
	time.AfterFunc(unhurried, func() {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.due = false
		in.tell()
	})
}

func (in *inbox) add(m *Message) {
	if len(in.messages) >= maxInbox {
		oldest := slices.IndexFunc(in.messages, func(m *Message) bool { return m.Routine })
		if oldest < 0 {
			return // what waits already keeps any case from passing
		}
		in.messages = slices.Delete(in.messages, oldest, oldest+1)
	}
	in.messages = append(in.messages, m)
}

func (in *inbox) tell() {
	close(in.changed)
	in.changed = make(chan struct{})
}

// take removes the oldest message that match accepts, or else returns the channel that the next arrival
// closes. A match that panics leaves the inbox unlocked, so that the server can still be closed.
func (in *inbox) take(match func(*Message) bool) (*Message, <-chan struct{}) {
	in.mu.Lock()
	defer in.mu.Unlock()
	i := slices.IndexFunc(in.messages, match)
	if i < 0 {
		return nil, in.changed
	}
	m := in.messages[i]
	if i == 0 { // the usual one, for which a long queue need not be moved
		in.messages[0], in.messages = nil, in.messages[1:]
	} else {
		in.messages = slices.Delete(in.messages, i, i+1)
	}
	return m, nil
}

// Take removes the oldest message that match accepts, waiting for one until ctx ends.
func (s *Server) Take(ctx context.Context, match func(*Message) bool) (*Message, error) {
	for {
		m, changed := s.inbox.take(match)
		if m != nil {
			return m, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// TakeAll removes every waiting message that match accepts, oldest first.
func (s *Server) TakeAll(match func(*Message) bool) (taken []*Message) {
	in := &s.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	in.messages = slices.DeleteFunc(in.messages, func(m *Message) bool {
		if !match(m) {
			return false
		}
		taken = append(taken, m)
		return true
	})
	return taken
}
