package kms

import "errors"

// Marshal returns a SignedKmsRequest or, if p is Unsigned, a KmsRequest. A client may also send no body at all.
func (r Request) Marshal(p Protection) ([]byte, error) {
	n := p.newMessage("KmsRequest", "1.1.0")
	addHeader(n, r.UserURI, r.KMSURI, r.Time, r.URL)
	return p.seal(n)
}

// ParseRequest reads a KmsRequest or a SignedKmsRequest, within the limits of
// package xmltree. A signature that neither the InK nor the TrK made gives
// ErrSignature. Faults in several fields are joined in one error.
func ParseRequest(data []byte, p Protection) (Request, error) {
	n, signed, err := p.open(data, "KmsRequest")
	if err != nil {
		return Request{}, err
	}
	var r reader
	request := Request{Signed: signed}
	request.UserURI, request.KMSURI, request.Time, request.URL = r.header(n)
	if len(r.faults) > 0 {
		return Request{}, errors.Join(r.faults...)
	}
	return request, nil
}
