package xmlsec

import (
	"errors"
	"fmt"
	"strings"

	"mcxbench/mcx/xmltree"
)

// Signer signs an element with HMAC-SHA256, as the KMS interface does (TS 33.180 D.2).
type Signer struct {
	Key       []byte // the HMAC key itself
	KeyName   string
	Exclusive bool // use exclusive canonicalisation
}

// SignElement appends to n's parent a Signature that refers to n by its Id
// attribute. Neither n nor its ancestors' namespaces may change afterwards.
func SignElement(n xmltree.Node, s Signer) error {
	id, _ := n.Attr("Id")
	if id == "" || !n.Parent().Exists() {
		return fmt.Errorf("<%s> needs an Id attribute and a parent to be signed", n.Name())
	}
	sign := signing{key: s.Key, keyName: s.KeyName, exclusive: s.Exclusive, uri: "#" + id}
	sign.content = n.Canonical(xmltree.C14N{Exclusive: s.Exclusive})
	if s.Exclusive {
		sign.transforms = []string{algExclusive}
	}
	sign.addTo(n.Parent())
	return nil
}

// VerifyElement checks that the one Signature in n's document covers n, which
// must be the very element that the caller goes on to read. The Signature may lie
// beside n or inside it. keyFor is given the KeyName, and returns the HMAC key or nil.
func VerifyElement(n xmltree.Node, keyFor func(name string) []byte) error {
	if err := verifyElement(n, keyFor); err != nil {
		return classify(ErrSignature, n.Name(), err)
	}
	return nil
}

func verifyElement(n xmltree.Node, keyFor func(name string) []byte) error {
	root := n
	for root.Parent().Exists() {
		root = root.Parent()
	}
	signature, err := only(root, NSSignature, "//Signature")
	if err != nil {
		return err
	}
	key := keyFor(keyNameOf(signature))
	if len(key) == 0 {
		return fmt.Errorf("%w: KeyName %.40q", ErrUnknownKey, keyNameOf(signature))
	}
	references, err := verifySignedInfo(signature, key)
	if err != nil {
		return err
	}
	if len(references) != 1 {
		return fmt.Errorf("SignedInfo has %d of Reference, want 1", len(references))
	}
	target, err := dereference(root, references[0])
	if err != nil {
		return err
	}
	form, err := transformedForm(references[0], signature)
	if err != nil {
		return err
	}
	for above := n; above != target; above = above.Parent() {
		if !above.Exists() || above == signature {
			return fmt.Errorf("the signature covers %.200s instead", target.Path())
		}
	}
	form.Comments = false // XML Signature 4.4.3.3: a same-document reference drops them
	return verifyDigest(references[0], target.Canonical(form))
}

// dereference finds the element that a same-document Reference names.
func dereference(root, reference xmltree.Node) (xmltree.Node, error) {
	uri, ok := reference.Attr("URI")
	if ok && uri == "" {
		return root, nil
	}
	id, ok := strings.CutPrefix(uri, "#")
	if !ok {
		return xmltree.Node{}, errors.New("the Reference is not to an element of the same document")
	}
	var found []xmltree.Node
	for _, n := range append(root.All("", "//*"), root) {
		for _, a := range n.Attrs() {
			if strings.EqualFold(a.Name, "id") && strings.TrimSpace(a.Value) == id {
				found = append(found, n)
				break
			}
		}
	}
	if len(found) != 1 {
		return xmltree.Node{}, fmt.Errorf("%d elements have the ID %.40q, want 1", len(found), id)
	}
	return found[0], nil
}
