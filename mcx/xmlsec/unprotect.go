package xmlsec

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/xmltree"
)

// The limits of Unprotect, for a whole message. A handset's has a handful of each.
const (
	MaxReferences = 64
	MaxFields     = 1024 // that are encrypted, and that should have been
)

// Unprotect verifies and decrypts the parts of a message with whichever of the
// keys it names. It returns them in clear, without the signatures part; a part in
// which nothing was encrypted keeps its octets.
//
// Protection that is lacking is not an error: the Report lists it. Protection
// that is wrong is ErrSignature, ErrDecryption or ErrUnknownKey. Any other error
// is about an XML part that cannot be parsed or is past a limit.
func Unprotect(parts []body.Part, keys []Key) ([]body.Part, Report, error) {
	u := unprotector{keys: keys, parts: parts, signed: make([]bool, len(parts))}
	for _, p := range parts {
		if isSignatures(p) {
			if err := u.verify(p); err != nil {
				return nil, Report{}, classify(ErrSignature, "signatures", err)
			}
		}
	}
	var opened []body.Part
	for i, p := range parts {
		if isSignatures(p) {
			continue
		}
		if f := (Field{Part: p.Type, Ground: signingGround(p)}); u.signed[i] {
			u.report.Signed = append(u.report.Signed, f)
		} else if p.IsXML() {
			u.report.Unsigned = append(u.report.Unsigned, f)
		}
		if p.IsXML() {
			if err := u.decrypt(&p); err != nil {
				return nil, Report{}, err
			}
		}
		opened = append(opened, p)
	}
	return opened, u.report, nil
}

type unprotector struct {
	keys       []Key
	parts      []body.Part
	signed     []bool
	references int
	encrypted  int
	report     Report
}

// key returns the key of this name. KeyInfo is optional, so where there is no name a lone key is meant.
func (u *unprotector) key(name string) (Key, error) {
	id, err := parseKeyName(name)
	if name == "" && len(u.keys) == 1 {
		id, err = u.keys[0].ID, nil
	}
	if err != nil {
		return Key{}, err
	}
	if !slices.Contains(u.report.KeyIDs, id) {
		u.report.KeyIDs = append(u.report.KeyIDs, id)
	}
	return findKey(u.keys, id)
}

func (u *unprotector) verify(p body.Part) error {
	root, err := xmltree.ParseRoot(p.Data, body.NSSignatures, "signatures")
	if err != nil {
		return err
	}
	for _, signature := range root.All(NSSignature, "//Signature") {
		key, err := u.key(keyNameOf(signature))
		if err != nil {
			return err
		}
		references, err := verifySignedInfo(signature, key.derive(fcSign))
		if err != nil {
			return fmt.Errorf("under key %08x of %s: %w", key.ID, key.User, err)
		}
		if u.references += len(references); u.references > MaxReferences {
			return fmt.Errorf("the number of references is %w of %d", xmltree.ErrLimit, MaxReferences)
		}
		for _, reference := range references {
			uri, _ := reference.Attr("URI")
			if err := u.verifyReference(uri, reference, signature); err != nil {
				return fmt.Errorf("the Reference %.80q: %w", uri, err)
			}
		}
	}
	return nil
}

func (u *unprotector) verifyReference(uri string, reference, signature xmltree.Node) error {
	i, err := u.partAt(uri)
	if err != nil {
		return err
	}
	content := u.parts[i].Data
	if reference.Find(NSSignature, "Transforms/Transform").Exists() {
		form, err := transformedForm(reference, signature)
		if err != nil {
			return err
		}
		root, err := xmltree.Parse(content)
		if err != nil {
			return err
		}
		content = root.Canonical(form)
	}
	if err := verifyDigest(reference, content); err != nil {
		// Senders differ on whether a transfer encoding comes before or after the digest.
		if sent := u.parts[i].Encoded; sent == nil || verifyDigest(reference, sent) != nil {
			return fmt.Errorf("%s: %w", u.parts[i].Type, err)
		}
	}
	u.signed[i] = true
	return nil
}

// partAt finds the one part that a cid URL names (RFC 2392). The scheme may be
// missing, and the angle brackets present.
func (u *unprotector) partAt(uri string) (int, error) {
	if len(uri) >= 4 && strings.EqualFold(uri[:4], "cid:") {
		uri = uri[4:]
	}
	unescaped, err := url.PathUnescape(uri)
	if err != nil {
		unescaped = uri
	}
	var found []int
	for i, p := range u.parts {
		if p.ID != "" && (p.ID == strings.Trim(unescaped, "<>") || p.ID == uri) {
			found = append(found, i)
		}
	}
	if len(found) != 1 {
		return 0, fmt.Errorf("%d parts have that Content-ID, want 1", len(found))
	}
	return found[0], nil
}

// opening is the state of one part's decryption.
type opening struct {
	opened   []place        // what came encrypted, in order
	whole    map[place]bool // those of them that had nothing in clear beside
	unmarked map[place]bool
}

func (u *unprotector) decrypt(p *body.Part) error {
	root, err := xmltree.Parse(p.Data)
	if err != nil {
		return fmt.Errorf("%s: %w", p.Type, err)
	}
	o := opening{whole: map[place]bool{}, unmarked: map[place]bool{}}
	if at, err := u.decryptTree(root, &o); err != nil {
		return classify(ErrDecryption, at.path(), err)
	}
	grounds := map[place]Ground{}
	for _, f := range listed(root) {
		grounds[f.place] = f.ground
		if o.whole[f.place] {
			continue
		}
		if len(u.report.Clear) == MaxFields {
			return fmt.Errorf("%s: the number of sensitive fields is %w of %d", p.Type, xmltree.ErrLimit, MaxFields)
		}
		u.report.Clear = append(u.report.Clear, Field{p.Type, f.path(), f.ground})
	}
	for _, at := range o.opened {
		f := Field{p.Type, at.path(), grounds[at]}
		u.report.Encrypted = append(u.report.Encrypted, f)
		if o.unmarked[at] && f.Ground != "" {
			u.report.Unmarked = append(u.report.Unmarked, f)
		}
	}
	if len(o.opened) > 0 {
		p.Data, p.Encoded = root.Bytes(), nil
	}
	return nil
}

// decryptTree decrypts everything at and below n, listed or not. With an error it returns the place.
func (u *unprotector) decryptTree(n xmltree.Node, o *opening) (place, error) {
	for _, a := range n.Attrs() {
		if a.Namespace != "" || !isEncryptedURI(a.Value) {
			continue
		}
		at := place{n, a.Name}
		if err := u.count(); err != nil {
			return at, err
		}
		value, err := u.decryptURI(a.Value)
		if err != nil {
			return at, err
		}
		n.SetAttr(a.Name, value)
		o.opened, o.whole[at] = append(o.opened, at), true
	}
	here, children := place{node: n}, n.Children()
	mark, _ := n.Attr("type")
	alone, found := len(children) == 1 && n.Text() == "", false
	for _, child := range children {
		if !child.Is(NSEncryption, "EncryptedData") {
			if at, err := u.decryptTree(child, o); err != nil {
				return at, err
			}
			continue
		}
		if err := u.count(); err != nil {
			return here, err
		}
		if err := u.decryptElement(child); err != nil {
			return here, err
		}
		found = true
	}
	switch {
	case found:
		o.opened, o.whole[here], o.unmarked[here] = append(o.opened, here), alone, mark != "Encrypted"
		if mark == "Encrypted" {
			n.SetAttr("type", "Normal")
		}
	case mark == "Encrypted":
		return here, errors.New(`it has type="Encrypted" but no EncryptedData of XML Encryption`)
	}
	return place{}, nil
}

func (u *unprotector) count() error {
	if u.encrypted++; u.encrypted > MaxFields {
		return fmt.Errorf("the number of encrypted fields is %w of %d", xmltree.ErrLimit, MaxFields)
	}
	return nil
}
