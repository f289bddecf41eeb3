package mikey

import (
	"errors"
	"fmt"
	"time"
)

// The ways in which an I_MESSAGE is refused. Every refusal wraps exactly one.
var (
	ErrMalformed = errors.New("malformed I_MESSAGE")
	ErrSender    = errors.New("the I_MESSAGE is from another sender")
	ErrSignature = errors.New("bad I_MESSAGE signature")
	ErrKeyPeriod = errors.New("wrong key period")
	ErrNotForUs  = errors.New("the I_MESSAGE is for another recipient")
	ErrSAKKE     = errors.New("bad SAKKE data in the I_MESSAGE")
)

// Received is the content of an authentic I_MESSAGE.
type Received struct {
	Key Key
	// From is the signer's URI. It is empty if the message hides it and no sender was expected.
	From string
	// Time is the sender's timestamp. Only its key period has been checked.
	Time time.Time
	// Remarks are oddities that were no ground for a refusal.
	Remarks []string
}

// Open checks a binary I_MESSAGE's signature, key period and recipient, and
// recovers its key. It must be signed by the user with the URI from, or by any
// user of the KMS if from is empty. The caller checks that the key is of the Kind it awaits.
func (id Identity) Open(message []byte, from string) (Received, error) {
	m, err := Parse(message)
	if err != nil {
		return Received{}, err
	}
	c := id.Certificate
	if err := c.Verify(m, from); err != nil {
		return Received{}, err
	}
	set, err := id.keySet(m.Time)
	if err != nil {
		return Received{}, err
	}
	if err := c.checkParty(m.Recipient, id.URI, set.Period, ErrNotForUs); err != nil {
		return Received{}, err
	}
	secret, err := set.Decryption.Decapsulate(c.Encryption, set.Form.identifier(c.UID(id.URI, set.Period)), m.encapsulated)
	if err != nil {
		return Received{}, fmt.Errorf("%w: %w%s", ErrSAKKE, err, c.foreign(m.Recipient))
	}

	got := Received{Key: Key{ID: m.Bundle, Secret: secret, RAND: m.rand}, From: from, Time: m.Time, Remarks: m.remarks}
	if from == "" {
		got.From = m.Sender.URI
	}
	if m.Bundle.Kind() == GMK {
		// The salt that makes a GUK-ID of a GMK-ID also does the reverse.
		got.Key.ID = got.Key.GUKID(id.URI)
	}
	if note := c.foreign(m.Sender) + c.foreign(m.Recipient); note != "" {
		got.Remarks = append(got.Remarks, "a KMS is misnamed"+note)
	}
	switch {
	case len(m.parameters) == 0:
	case m.parameters[0]&protectedFlag != 0:
		if got.Key.Parameters, err = openParameters(m.parameters, got.Key); err != nil {
			return Received{}, err
		}
	default:
		// The layouts of older releases are not all known, and the key is good without them.
		if got.Key.Parameters, err = parseParameters(m.parameters, m.Bundle.Kind()); err != nil {
			got.Remarks = append(got.Remarks, "the key parameters are in an unknown form and were ignored")
		}
	}
	return got, nil
}

// Verify checks that a message is signed by the user with the URI from, or if
// from is empty by the sender that it names. The signer's UID may be in any UIDForm.
func (c Certificate) Verify(m *Message, from string) error {
	if err := c.check(); err != nil {
		return err
	}
	if from == "" {
		from = m.Sender.URI
	}
	period := c.Period(m.Time)
	var signer UID
	switch {
	case from != "":
		if err := c.checkParty(m.Sender, from, period, ErrSender); err != nil {
			return err
		}
		signer = c.UID(from, period)
	case m.Sender.UID != nil:
		signer = *m.Sender.UID
	default:
		return fmt.Errorf("%w: the message names no sender", ErrSignature)
	}
	var err error
	for _, form := range uidForms {
		if err = c.Authentication.Verify(form.identifier(signer), m.signed, m.signature); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%w: from %s in key period %d: %w%s", ErrSignature, m.Sender, period, err, c.foreign(m.Sender))
}

// checkParty wraps mismatch unless the party is the user with this URI. A UID
// from the period before or after is a likely slip, and is named as such.
func (c Certificate) checkParty(p Party, uri string, period uint64, mismatch error) error {
	if p.Matches(uri, c.UID(uri, period)) {
		return nil
	}
	for _, other := range []uint64{period - 1, period + 1} {
		if p.Matches(uri, c.UID(uri, other)) {
			return fmt.Errorf("%w: the UID of %s is that of period %d, and the timestamp is in period %d", ErrKeyPeriod, uri, other, period)
		}
	}
	return fmt.Errorf("%w: got %s, want %q (UID %s)%s", mismatch, p, uri, c.UID(uri, period), c.foreign(p))
}

// foreign returns a note for an error if the party is said to belong to another KMS.
func (c Certificate) foreign(p Party) string {
	if p.KMS == "" || p.KMS == c.KMS {
		return ""
	}
	return fmt.Sprintf("; the message gives the KMS of %s as %q, and ours is %q", p, p.KMS, c.KMS)
}
