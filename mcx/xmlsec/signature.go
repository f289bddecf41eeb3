package xmlsec

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"mcxbench/mcx/xmltree"
)

const (
	algC14N       = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
	algExclusive  = "http://www.w3.org/2001/10/xml-exc-c14n#"
	algEnveloped  = NSSignature + "enveloped-signature"
	algSHA256     = NSEncryption + "sha256"
	algHMACSHA256 = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"
)

// signing is what goes into a Signature with one Reference.
type signing struct {
	key        []byte
	keyName    string
	exclusive  bool
	uri        string
	transforms []string
	content    []byte // after the transforms
}

func (s signing) addTo(parent xmltree.Node) {
	signature := parent.AddNS(NSSignature, "Signature")
	info := signature.Add("SignedInfo")
	method := algC14N
	if s.exclusive {
		method = algExclusive
	}
	info.Add("CanonicalizationMethod").SetAttr("Algorithm", method)
	info.Add("SignatureMethod").SetAttr("Algorithm", algHMACSHA256)
	reference := info.Add("Reference").SetAttr("URI", s.uri)
	if len(s.transforms) > 0 {
		transforms := reference.Add("Transforms")
		for _, t := range s.transforms {
			transforms.Add("Transform").SetAttr("Algorithm", t)
		}
	}
	digest := sha256.Sum256(s.content)
	reference.Add("DigestMethod").SetAttr("Algorithm", algSHA256)
	reference.Add("DigestValue").SetText(base64.StdEncoding.EncodeToString(digest[:]))
	value := mac(s.key, info.Canonical(xmltree.C14N{Exclusive: s.exclusive}))
	signature.Add("SignatureValue").SetText(base64.StdEncoding.EncodeToString(value))
	addKeyInfo(signature, s.keyName)
}

func mac(key, data []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(data)
	return h.Sum(nil)
}

// verifySignedInfo checks a SignatureValue and returns the References that it vouches for.
func verifySignedInfo(signature xmltree.Node, key []byte) ([]xmltree.Node, error) {
	info, err := only(signature, NSSignature, "SignedInfo")
	if err != nil {
		return nil, err
	}
	if err := requireMethod(info, "SignatureMethod", algHMACSHA256); err != nil {
		return nil, err
	}
	method, err := only(info, NSSignature, "CanonicalizationMethod")
	if err != nil {
		return nil, err
	}
	form, err := canonicalForm(method)
	if err != nil {
		return nil, err
	}
	value, err := onlyOctets(signature, NSSignature, "SignatureValue")
	if err != nil {
		return nil, err
	}
	// The whole MAC is compared, whatever an HMACOutputLength says.
	if !hmac.Equal(value, mac(key, info.Canonical(form))) {
		return nil, errors.New("SignatureValue is not the HMAC of SignedInfo")
	}
	references := info.All(NSSignature, "Reference")
	if len(references) == 0 {
		return nil, errors.New("SignedInfo has no Reference")
	}
	return references, nil
}

func requireMethod(parent xmltree.Node, name, want string) error {
	method, err := only(parent, NSSignature, name)
	if err == nil && algorithm(method) != want {
		return fmt.Errorf("%s is %.80q, want %q", name, algorithm(method), want)
	}
	return err
}

// canonicalForm reads a CanonicalizationMethod or a Transform.
func canonicalForm(method xmltree.Node) (xmltree.C14N, error) {
	switch name := algorithm(method); name {
	case algC14N, algC14N + "#WithComments":
		return xmltree.C14N{Comments: name != algC14N}, nil
	case algExclusive, algExclusive + "WithComments":
		list, _ := method.Find(algExclusive, "InclusiveNamespaces").Attr("PrefixList")
		return xmltree.C14N{Exclusive: true, Comments: name != algExclusive, Prefixes: strings.Fields(list)}, nil
	default:
		return xmltree.C14N{}, fmt.Errorf("%s %.80q is not Canonical XML 1.0, inclusive or exclusive", method.Name(), name)
	}
}

// transformedForm returns the one canonical form that a Reference's transforms amount to.
func transformedForm(reference, signature xmltree.Node) (xmltree.C14N, error) {
	var form xmltree.C14N
	var omit xmltree.Node
	canonical := false
	for _, t := range reference.All(NSSignature, "Transforms/Transform") {
		if canonical {
			return form, errors.New("a Transform follows canonicalisation")
		}
		if algorithm(t) == algEnveloped {
			omit = signature
			continue
		}
		var err error
		if form, err = canonicalForm(t); err != nil {
			return form, err
		}
		canonical = true
	}
	form.Omit = omit
	return form, nil
}

func verifyDigest(reference xmltree.Node, content []byte) error {
	if err := requireMethod(reference, "DigestMethod", algSHA256); err != nil {
		return err
	}
	got, err := onlyOctets(reference, NSSignature, "DigestValue")
	if err != nil {
		return err
	}
	if want := sha256.Sum256(content); !hmac.Equal(got, want[:]) {
		return fmt.Errorf("DigestValue is %.32x, but the %d octets referred to give %x", got, len(content), want)
	}
	return nil
}

// classify makes an error wrap kind, unless it is about an unknown key.
func classify(kind error, where string, err error) error {
	if errors.Is(err, ErrUnknownKey) {
		return fmt.Errorf("%s: %w", where, err)
	}
	return fmt.Errorf("%s: %w: %w", where, kind, err)
}
