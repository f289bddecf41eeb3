package xmlsec

import (
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/xmltree"
)

// Options says what Protect does.
type Options struct {
	Encrypt, Sign bool
	Form
}

// Form is our choice wherever implementations differ. Unprotect takes every form.
type Form struct {
	// ExclusiveC14N signs with exclusive canonicalisation, not the inclusive one of TS 36.579-1.
	ExclusiveC14N bool `toml:"xml_exclusive_c14n"`
	// URLBase64 writes encrypted attributes in the URL-safe alphabet of RFC 4648.
	URLBase64 bool `toml:"xml_url_base64"`
	// SpecifiedOnly leaves in clear the fields whose ground is Implementation.
	SpecifiedOnly bool `toml:"xml_specified_fields_only"`
}

// Protect returns the parts of a message with their sensitive fields encrypted,
// and then with a Content-ID on each XML part and a last part that signs them all.
// A message with no XML is unchanged, and so is the slice given.
func Protect(parts []body.Part, key Key, o Options) ([]body.Part, error) {
	parts = slices.Clone(parts)
	signatures := xmltree.New(body.NSSignatures, "signatures")
	for i := range parts {
		p := &parts[i]
		if !p.IsXML() || !o.Encrypt && !o.Sign {
			continue
		}
		if len(key.Secret) == 0 {
			return nil, errors.New("there is no key to protect XML with")
		}
		if isSignatures(*p) {
			return nil, errors.New("the message is already signed")
		}
		if o.Encrypt {
			if err := encryptPart(p, key, o.Form); err != nil {
				return nil, fmt.Errorf("%s: %w", p.Type, err)
			}
		}
		if o.Sign {
			if p.ID == "" {
				p.ID = strings.ToLower(rand.Text()) + "@mcx.invalid"
			}
			signing{
				key: key.derive(fcSign), keyName: KeyName(key.ID), exclusive: o.ExclusiveC14N,
				uri: "cid:" + url.PathEscape(p.ID), content: p.Data,
			}.addTo(signatures)
		}
	}
	if len(signatures.Children()) > 0 {
		parts = append(parts, body.Part{Type: body.TypeSignatures, Data: signatures.Bytes()})
	}
	return parts, nil
}

func isSignatures(p body.Part) bool { return strings.EqualFold(p.Type, body.TypeSignatures) }

func encryptPart(p *body.Part, key Key, form Form) error {
	root, err := xmltree.Parse(p.Data)
	if err != nil {
		return err
	}
	alphabet := base64.StdEncoding
	if form.URLBase64 {
		alphabet = base64.URLEncoding
	}
	changed := false
	for _, f := range listed(root) {
		if form.SpecifiedOnly && f.ground != Specification {
			continue
		}
		changed = true
		if f.attr == "" {
			err = encryptElement(f.node, key)
		} else {
			value, _ := f.node.Attr(f.attr)
			value, err = encryptURI(value, key, alphabet)
			f.node.SetAttr(f.attr, value)
		}
		if err != nil {
			return err
		}
	}
	if changed {
		p.Data, p.Encoded = root.Bytes(), nil
	}
	return nil
}
