/** {@code weir images}: builds the images from their Dockerfiles, with Jib. */
@NullMarked
package dev.weir.images;

import org.jspecify.annotations.NullMarked;
