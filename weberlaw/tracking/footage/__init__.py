"""Videos and folders of images, as pictures with times."""
