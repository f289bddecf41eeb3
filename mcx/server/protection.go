package server

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/xmlsec"
)

// maxKeys bounds the CSKs that are kept. A handset makes three at most.
const maxKeys = 32

// clientKey is a CSK that the handset has sent, or has been sent.
type clientKey struct {
	mikey.Key
	recipient string      // the server that it was sealed to
	message   []byte      // the I_MESSAGE, which need not be opened twice
	replaced  atomic.Bool // by one that the server has sent
}

type keyRing struct {
	mu   sync.Mutex
	csks []*clientKey // the latest last
}

func (k *keyRing) find(match func(*clientKey) bool) *clientKey {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, key := range slices.Backward(k.csks) {
		if match(key) {
			return key
		}
	}
	return nil
}

func (k *keyRing) add(key *clientKey) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.csks = append(k.csks[max(0, len(k.csks)-maxKeys+1):], key)
}

// latest returns the last CSK for one of our servers, or failing that for any, or nil.
func (k *keyRing) latest(recipient string) *clientKey {
	if key := k.find(func(c *clientKey) bool { return c.recipient == recipient }); key != nil {
		return key
	}
	return k.find(func(*clientKey) bool { return true })
}

func (s *Server) xmlKey(key *clientKey) xmlsec.Key {
	return xmlsec.Key{Secret: key.Secret[:], ID: uint32(key.ID), User: s.id.UserA}
}

func (s *Server) xmlKeys() (keys []xmlsec.Key) {
	s.keys.mu.Lock()
	defer s.keys.mu.Unlock()
	for _, key := range slices.Backward(s.keys.csks) {
		keys = append(keys, s.xmlKey(key))
	}
	return keys
}

// takeCSK opens the I_MESSAGE among a request's parts, if there is one, and keeps its key.
func (s *Server) takeCSK(parts []body.Part) error {
	part, ok := body.Find(parts, body.TypeMIKEY)
	if !ok {
		return nil
	}
	message, err := mikey.Decode(part.Data)
	if err != nil {
		return err
	}
	if s.keys.find(func(k *clientKey) bool { return bytes.Equal(k.message, message) }) != nil {
		return nil
	}
	for _, recipient := range []string{s.id.PSI, s.id.CMS, s.id.GMS} {
		var key mikey.Key
		if key, err = s.openKey(message, recipient, mikey.CSK); err == nil {
			s.keys.add(&clientKey{Key: key, recipient: recipient, message: message})
		}
		if !errors.Is(err, mikey.ErrNotForUs) && !errors.Is(err, mikey.ErrSAKKE) {
			break
		}
	}
	return err
}

// keyPeriodGrace is how long before or after its key period an I_MESSAGE is taken.
const keyPeriodGrace = 24 * time.Hour

// openKey recovers a key of the given kind that the handset's user has sealed to recipient.
func (s *Server) openKey(message []byte, recipient string, kind mikey.Kind) (mikey.Key, error) {
	now := s.config.Now()
	identity, err := s.web.KMS().Identity(recipient, now.Add(-keyPeriodGrace), now, now.Add(keyPeriodGrace))
	if err != nil {
		s.fail(err)
		return mikey.Key{}, err
	}
	received, err := identity.Open(message, s.id.UserA)
	if err == nil && received.Key.ID.Kind() != kind {
		err = fmt.Errorf("a key with the tag of a %v", received.Key.ID.Kind())
	}
	return received.Key, err
}

// sealKey makes the I_MESSAGE in which sender gives the handset's user a key.
func (s *Server) sealKey(key mikey.Key, sender string) ([]byte, error) {
	now := s.config.Now()
	identity, err := s.web.KMS().Identity(sender, now)
	if err != nil {
		return nil, err
	}
	return identity.Seal(key, s.id.UserA, now, s.config.Security.MIKEY)
}

// keyPart returns the application/mikey body in which the MCPTT server gives the handset's user a key.
func (s *Server) keyPart(key mikey.Key) (body.Part, error) {
	message, err := s.sealKey(key, s.id.PSI)
	return body.Part{Type: body.TypeMIKEY, Data: []byte(base64.StdEncoding.EncodeToString(message))}, err
}

// DownloadCSK makes a new CSK for the MCPTT server, and returns the body that carries it (TS 33.180 9.2.1.4).
// The handset may use the key at once. When it has accepted the body, adopt
// makes the server use it too, and object to the keys that it replaces.
func (s *Server) DownloadCSK() (part body.Part, adopt func(), err error) {
	key := mikey.NewKey(mikey.CSK)
	if part, err = s.keyPart(key); err != nil {
		return part, nil, err
	}
	k, offered := &s.keys, &clientKey{Key: key, recipient: s.id.PSI}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.csks = slices.Insert(k.csks, 0, offered)
	return part, func() {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.csks = slices.DeleteFunc(k.csks, func(c *clientKey) bool { return c == offered })
		for _, old := range k.csks {
			old.replaced.Store(true)
		}
		k.csks = append(k.csks, offered)
	}, nil
}

// unprotect fills in m.Parts, and refuses a body that cannot be read or trusted.
func (s *Server) unprotect(m *Message) *refusal {
	parts, err := body.Split(m.SIP.Get("Content-Type"), m.SIP.Body)
	if err != nil {
		m.object("body", err.Error(), "well-formed MIME bodies", "TS 24.379 6.5; RFC 2046 5.1")
		return &refusal{status: 400}
	}
	if err := s.takeCSK(parts); err != nil {
		m.object("I_MESSAGE", err.Error(), "a CSK from "+s.id.UserA+" to "+s.id.PSI, "TS 24.379 7.2.2; RFC 6509 2.2")
		return &refusal{status: 488, warning: "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"}
	}
	unsigned := &refusal{status: 403, warning: "139 integrity protection check failed"}
	plain, report, err := xmlsec.Unprotect(parts, s.xmlKeys())
	switch {
	case errors.Is(err, xmlsec.ErrSignature):
		m.object("XML signature", err.Error(), "one made with the CSK", "TS 24.379 6.6.3")
		return unsigned
	case errors.Is(err, xmlsec.ErrDecryption), errors.Is(err, xmlsec.ErrUnknownKey):
		m.object("XML protection", err.Error(), "content protected with a CSK that the client has sent", "TS 24.379 6.6.2")
		return &refusal{status: 403, warning: "140 unable to decrypt XML content"}
	case err != nil:
		m.object("XML body", err.Error(), "well-formed XML", "XML 1.0 clause 2.1")
		return &refusal{status: 400}
	}
	m.Parts = plain
	m.csk = s.keys.find(func(k *clientKey) bool { return slices.Contains(report.KeyIDs, uint32(k.ID)) })
	// The document servers keep their own keys.
	old := s.keys.find(func(k *clientKey) bool { return k.replaced.Load() && slices.Contains(report.KeyIDs, uint32(k.ID)) })
	if old != nil && m.Kind != DocumentSubscription {
		m.object("XML protection", "with "+old.String()+", which was replaced", "with "+s.keys.latest(s.id.PSI).String(), "TS 24.379 7.2.5; TS 33.180 9.2.1.4")
	}
	for _, f := range report.Findings(s.config.Security.xml()) {
		f.Field = cmp.Or(m.SIP.Method, m.Summary) + " " + f.Field
		m.Findings = append(m.Findings, f)
	}
	mustBeSigned := func(f xmlsec.Field) bool { return f.Ground == xmlsec.Specification }
	if s.config.Security.XML && slices.ContainsFunc(report.Unsigned, mustBeSigned) {
		return unsigned
	}
	return nil
}

// setBody gives a message of ours its parts, protected with the latest CSK for the given server.
func (s *Server) setBody(m *sipmsg.Message, sender string, parts ...body.Part) error {
	if s.config.Security.XML && slices.ContainsFunc(parts, body.Part.IsXML) {
		key := s.keys.latest(sender)
		if key == nil {
			return gone(errors.New("it has sent no CSK"))
		}
		var err error
		if parts, err = xmlsec.Protect(parts, s.xmlKey(key), s.config.Security.xml()); err != nil {
			return err
		}
	}
	if len(parts) > 0 {
		m.SetBody(body.Join(parts))
	}
	return nil
}

// inClear returns a message with its XML protection removed, or nil if it has none that we can remove.
func (s *Server) inClear(m *sipmsg.Message) []byte {
	if len(m.Body) == 0 {
		return nil
	}
	parts, err := body.Split(m.Get("Content-Type"), m.Body)
	if err != nil {
		return nil
	}
	_ = s.takeCSK(parts) // the request's handler says what is wrong with it
	parts, report, err := xmlsec.Unprotect(parts, s.xmlKeys())
	if err != nil || len(report.KeyIDs) == 0 {
		return nil
	}
	plain := m.Clone()
	plain.SetBody(body.Join(parts))
	return plain.Bytes()
}
