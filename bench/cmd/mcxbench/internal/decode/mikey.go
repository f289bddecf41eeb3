// Package decode explains captured messages for the decode command.
package decode

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"mcxbench/mcx/mikey"
)

// ErrKeys is wrapped by every error that is the keys file's fault and not the message's.
var ErrKeys = errors.New("unusable keys file")

// Mikey explains an I_MESSAGE payload by payload, checks its signature and
// prints its key. Both arguments are the contents of files. What was learnt
// before an error has been written by the time that it is returned.
func Mikey(w io.Writer, message, keysJSON []byte) error {
	keys, err := parseKeys(keysJSON)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrKeys, err)
	}
	var report strings.Builder
	err = explain(&report, message, keys)
	if _, writeErr := io.WriteString(w, report.String()); err == nil {
		return writeErr
	}
	return err
}

func explain(w io.Writer, file []byte, keys *keyFile) error {
	binary, err := messageIn(file)
	if err != nil {
		return err
	}
	m, err := mikey.Parse(binary)
	for _, p := range m.Payloads {
		fmt.Fprintf(w, "%-5s offset %d, %d octets\n", p.Name, p.Offset, p.Length)
		for _, line := range p.Lines {
			fmt.Fprintf(w, "      %s\n", line)
		}
	}
	if err != nil {
		return err
	}

	period := keys.certificate.Period(m.Time)
	fmt.Fprintln(w)
	row(w, "From", "%s", keys.name(m.Sender, period))
	row(w, "To", "%s", keys.name(m.Recipient, period))
	row(w, "Key period", "%d, from %s", period, keys.certificate.PeriodStart(period).Format(time.RFC3339))
	sender, err := verify(m, keys)
	if err != nil {
		row(w, "Signature", "BAD")
		return err
	}
	row(w, "Signature", "valid")

	got, err := open(binary, m, sender, keys)
	if err != nil {
		return err
	}
	printKey(w, got, m.Bundle)
	return nil
}

// messageIn finds the message in a file that holds nothing else, or in the key-mgmt line of a whole SDP body.
func messageIn(file []byte) ([]byte, error) {
	if len(file) > 0 && file[0] == 1 { // MIKEY's version: the file is binary
		return file, nil
	}
	text := string(plainText(file))
	var attributes []string
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "a=key-mgmt:") {
			attributes = append(attributes, line)
		}
	}
	if strings.HasPrefix(strings.TrimSpace(text), "v=0") {
		if len(attributes) != 1 {
			return nil, fmt.Errorf("the SDP has %d key-mgmt lines; give a file with just one", len(attributes))
		}
		text = attributes[0]
	}
	if text = strings.Trim(text, "\"' \t\r\n"); text == "" {
		return nil, errors.New("the file is empty; it should hold an I_MESSAGE in base64")
	}
	return mikey.Decode([]byte(text))
}

// verify checks the signature. A message that names no sender may be from any
// user of the file, and then that user's URI is returned.
func verify(m *mikey.Message, keys *keyFile) (sender string, err error) {
	if m.Sender.URI == "" && m.Sender.UID == nil {
		for _, u := range keys.users {
			if keys.certificate.Verify(m, u.URI) == nil {
				return u.URI, nil
			}
		}
	}
	return "", keys.certificate.Verify(m, "")
}

// open tries each user of the file who may be the recipient.
func open(binary []byte, m *mikey.Message, sender string, keys *keyFile) (mikey.Received, error) {
	period := keys.certificate.Period(m.Time)
	failure := fmt.Errorf("%w: users has no keys of %s for key period %d", ErrKeys, keys.name(m.Recipient, period), period)
	for _, u := range keys.matching(m.Recipient, period) {
		if number, err := u.Period.number("KeyPeriodNo"); err != nil {
			return mikey.Received{}, fmt.Errorf("%w: user %q: %w", ErrKeys, u.URI, err)
		} else if number != period {
			continue
		}
		identity, err := keys.identity(u, period)
		if err != nil {
			return mikey.Received{}, fmt.Errorf("%w: user %q: %w", ErrKeys, u.URI, err)
		}
		got, err := identity.Open(binary, sender)
		if err == nil {
			return got, nil
		}
		failure = err
	}
	return mikey.Received{}, failure
}

func printKey(w io.Writer, got mikey.Received, bundle mikey.KeyID) {
	key := got.Key
	row(w, "Key type", "%s", key.ID.Kind())
	row(w, "Key ID", "%s", key.ID)
	if key.ID.Kind() == mikey.GMK {
		row(w, "GUK-ID", "%s", bundle)
	}
	row(w, "Key", "%x", key.Secret)
	row(w, "RAND", "%x", key.RAND)
	if p := key.Parameters; p != nil {
		row(w, "Status", "%d", p.Status)
		row(w, "Activation", "%s", timeOr(p.Activation, "at once"))
		row(w, "Expiry", "%s", timeOr(p.Expiry, "never"))
		if p.Text != "" {
			row(w, "Text", "%q", p.Text)
		}
		for _, group := range p.Groups {
			row(w, "Group", "%q", group)
		}
	}
	for _, remark := range got.Remarks {
		row(w, "Remark", "%s", remark)
	}
}

func row(w io.Writer, label, format string, args ...any) {
	fmt.Fprintf(w, "%-12s%s\n", label+":", fmt.Sprintf(format, args...))
}

func timeOr(t time.Time, zero string) string {
	if t.IsZero() {
		return zero
	}
	return t.Format(time.RFC3339)
}
