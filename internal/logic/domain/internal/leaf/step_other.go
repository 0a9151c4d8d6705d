//go:build !amd64 || purego

package leaf

var sumTerms = sumTermsPortably
