package handset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"mcxbench/bench/virtual/internal/restyle"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/xmlsec"
	"mcxbench/mcx/xmltree"
)

const makerNamespace = "urn:example:mcxbench:handset"

// protection says how XML is to be protected: as the service configuration
// says or, until that has come, the initial one (TS 24.379 6.6.2.3.1, 6.6.3.3.1).
func (c *client) protection() xmlsec.Options {
	now := c.configured()
	if now.service != nil {
		return xmlsec.Options{Encrypt: now.service.Confidentiality, Sign: now.service.Integrity}
	}
	return xmlsec.Options{Encrypt: now.initial.Confidentiality, Sign: now.initial.Integrity}
}

// xmlKeys returns the CSK, if there is one.
func (c *client) xmlKeys() []xmlsec.Key {
	ring := c.keyring()
	csk := cmp.Or(ring.xmlCSK, ring.csk)
	if csk == nil {
		return nil
	}
	return []xmlsec.Key{{Secret: csk.Secret[:], ID: uint32(csk.ID), User: c.currentUser().id}}
}

// setBody gives a message these parts, protected.
func (c *client) setBody(m *sipmsg.Message, parts []body.Part, protection xmlsec.Options) error {
	parts, err := c.protect(parts, protection)
	if err == nil {
		m.SetBody(body.Join(parts))
	}
	return err
}

// protect returns parts as they go on the wire.
func (c *client) protect(parts []body.Part, protection xmlsec.Options) (_ []body.Part, err error) {
	parts = slices.Clone(parts)
	for i, part := range parts {
		if parts[i].Data, err = c.styled(part); err != nil {
			return nil, err
		}
	}
	if protection.Encrypt || protection.Sign {
		keys := c.xmlKeys()
		if keys == nil {
			return nil, fmt.Errorf("XML is to be protected, but %w", errNoKeys)
		}
		if protection.Encrypt && c.quirks.has(alteredCiphertext) {
			if parts, err = spoilt(parts, keys[0]); err != nil {
				return nil, err
			}
			protection.Encrypt = false
		}
		if parts, err = xmlsec.Protect(parts, keys[0], protection); err != nil {
			return nil, err
		}
	}
	if c.quirks.has(partsReversed) {
		free := parts
		if len(parts) > 0 && parts[0].Type == body.TypeSDP { // it must come first (TS 24.379 6.5)
			free = parts[1:]
		}
		slices.Reverse(free)
	}
	return parts, nil
}

// spoilt encrypts parts, and then changes the first ciphertext in each.
func spoilt(parts []body.Part, key xmlsec.Key) ([]body.Part, error) {
	const opening = "CipherValue>"
	parts, err := xmlsec.Protect(parts, key, xmlsec.Options{Encrypt: true})
	for i, part := range parts {
		if at := bytes.Index(part.Data, []byte(opening)); at >= 0 {
			parts[i].Data = damaged(part.Data, at+len(opening))
		}
	}
	return parts, err
}

// damaged returns base64 text with another digit at one place.
func damaged(text []byte, at int) []byte {
	text = bytes.Clone(text)
	switch {
	case at >= len(text):
	case text[at] == 'A':
		text[at] = 'B'
	default:
		text[at] = 'A'
	}
	return text
}

// styled returns a part's content with the variations that concern XML.
func (c *client) styled(part body.Part) ([]byte, error) {
	if !part.IsXML() {
		return part.Data, nil
	}
	if c.quirks.has(unknownExtensions) {
		root, err := xmltree.Parse(part.Data)
		if err != nil {
			return nil, err
		}
		// These are places where the schemas take elements of any other namespace.
		for _, parent := range slices.Concat(root.All(body.NSInfo, "mcptt-Params/anyExt"), root.All(body.NSPocSettings, "entity")) {
			parent.AddNS(makerNamespace, "battery").SetText("80")
		}
		if root.Is(body.NSInfo, "mcpttinfo") || root.Is(body.NSPIDF, "presence") {
			root.AddNS(makerNamespace, "maker").SetText("mcxbench")
		}
		part.Data = root.Bytes()
	}
	if c.quirks.has(xmlPrefixes) {
		return restyle.XML(part.Data)
	}
	return part.Data, nil
}

// readBody returns the parts of a message in clear. The error is a *rejection.
func (c *client) readBody(m *sipmsg.Message) ([]body.Part, error) {
	parts, err := body.Split(m.Get("Content-Type"), m.Body)
	if err == nil {
		var report xmlsec.Report
		if parts, report, err = xmlsec.Unprotect(parts, c.xmlKeys()); err == nil {
			err = c.lacking(report)
		}
	}
	switch {
	case errors.Is(err, xmlsec.ErrSignature):
		return nil, &rejection{403, fmt.Sprint(xmlsec.WarningSignature, " integrity protection check failed"), err}
	case errors.Is(err, xmlsec.ErrDecryption), errors.Is(err, xmlsec.ErrUnknownKey):
		return nil, &rejection{403, fmt.Sprint(xmlsec.WarningDecryption, " unable to decrypt XML content"), err}
	case err != nil:
		return nil, &rejection{status: 400, cause: err}
	}
	return parts, nil
}

// lacking returns an error if the server's XML is less protected than the
// configuration says. Before the client has a CSK, none can be.
func (c *client) lacking(report xmlsec.Report) error {
	if c.keyring().csk == nil {
		return nil
	}
	asked := c.protection()
	for _, f := range report.Findings(xmlsec.Options{Sign: asked.Sign}) {
		if !f.Warning && f.Field != typeRegInfo { // That is the IMS core's, which has no CSK.
			return fmt.Errorf("%w: %s has none", xmlsec.ErrSignature, f.Field)
		}
	}
	for _, f := range report.Findings(xmlsec.Options{Encrypt: asked.Encrypt}) {
		if !f.Warning {
			return fmt.Errorf("%w: %s has %s", xmlsec.ErrDecryption, f.Field, f.Got)
		}
	}
	return nil
}
