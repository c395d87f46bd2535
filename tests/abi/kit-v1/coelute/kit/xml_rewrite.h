/* Copying an XML file while it is read, with edits. What is not edited keeps its bytes, and so
 * the encoding, the line ends and the layout. Edits come in the order of their offsets, and reach
 * back no further than the current tag, the text just read, or what is held.
 *
 * In `markup`, a line feed stands for the line break and indentation before the current tag, and
 * a tab for one more level; element names get the current tag's prefix. */
#ifndef COELUTE_KIT_XML_REWRITE_H
#define COELUTE_KIT_XML_REWRITE_H

#include <coelute/kit/xml.h>

typedef struct coe_xml_copy coe_xml_copy;

/* `xml` must be at its start, and outlive the copy. */
coe_xml_copy *coe_xml_copy_new(coe_xml *xml, coe_output *output);
void coe_xml_copy_free(coe_xml_copy *copy);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_xml_copy, coe_xml_copy_free)

/* Saves the work of hashing, in a file that has no checksum. */
void coe_xml_copy_without_sha1(coe_xml_copy *copy);

/* Writes the rest, once the stream is at its end; fails if the stream has failed. */
COE_MUST_USE coe_status coe_xml_copy_finish(coe_call *call, coe_xml_copy *copy);

/* Keeps everything from the current tag on open to edits, until it is released. */
void coe_xml_hold(coe_xml_copy *copy);
void coe_xml_release(coe_xml_copy *copy);

/* Each writes something else in place of `value`, of which only the offsets are used. */
COE_MUST_USE coe_status coe_xml_replace(coe_call *call, coe_xml_copy *copy,
                                        const coe_xml_value *value, const char *text);
COE_MUST_USE coe_status coe_xml_replace_count(coe_call *call, coe_xml_copy *copy,
                                              const coe_xml_value *value, uint64_t count);

/* Moves the time in `value`, which counts units of `unit` seconds, to the nearest microsecond. */
COE_MUST_USE coe_status coe_xml_retime(coe_call *call, coe_xml_copy *copy,
                                       const coe_xml_value *value, double unit, coe_warp warp);

/* Writes `markup` before the current tag. */
COE_MUST_USE coe_status coe_xml_insert(coe_call *call, coe_xml_copy *copy, const char *markup);

/* Leaves out the element at whose start tag the stream stands, and moves to its end. Inserts
 * just before this take its place. */
COE_MUST_USE coe_status coe_xml_drop(coe_call *call, coe_xml_copy *copy);

/* The byte of the copy at which the current tag, or what is inserted next, will stand. */
COE_MUST_USE coe_status coe_xml_position(coe_call *call, coe_xml_copy *copy, uint64_t *position);

/* Adds a line for the current tag to `entries`, the markup of an index: `indent`, then an <offset>
 * that has the tag's attribute `key` as `name`, and its attribute `extra`, which may be NULL. */
COE_MUST_USE coe_status coe_xml_index(coe_call *call, coe_xml_copy *copy, GString *entries,
                                      const char *indent, const char *key, const char *name,
                                      const char *extra);

/* Each replaces the current element with one of its name that holds something else: a position,
 * or the SHA-1 of the copy up to the end of that very start tag. */
COE_MUST_USE coe_status coe_xml_write_position(coe_call *call, coe_xml_copy *copy,
                                               uint64_t position);
COE_MUST_USE coe_status coe_xml_write_sha1(coe_call *call, coe_xml_copy *copy);

#endif
